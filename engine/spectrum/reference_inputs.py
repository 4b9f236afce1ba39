"""The spectra that go into a reference, and what is said of the limit on their shape."""

from collections.abc import Sequence

from engine.errors import CannotJudge
from engine.method import Method
from engine.run import Run
from engine.spectrum.from_run import take_spectrum
from engine.spectrum.result import SpectrumFingerprint, SpectrumReference
from engine.spectrum.shape import FEWEST_TO_LEARN_FROM, obstacle
from engine.wording.language import _


def take_spectra(runs: Sequence[Run], method: Method) -> list[SpectrumFingerprint]:
    """Each run's spectrum, on its own grid. Raises CannotJudge, naming the run at fault."""
    return [_spectrum(run, number, method) for number, run in enumerate(runs, 1)]


def shape_limit_text(reference: SpectrumReference, method: Method) -> str:
    """One line on how the shape of later runs is judged."""
    if reference.inputs_mau is not None and not obstacle(reference):
        return _("The limit on the shape is learned from {count} spectra.").format(
            count=len(reference.inputs_mau)
        )
    return _("The shape must have a correlation of {least:g} or more with the reference.").format(
        least=method.spectrum.min_shape_correlation
    )


def shape_warnings(reference: SpectrumReference, method: Method) -> tuple[str, ...]:
    """A warning if no limit on the shape can be learned from the reference's spectra."""
    texts = {
        "too_few": _(
            "there are too few spectra to learn how batches vary in shape, so a correlation of {least:g} is "
            "required instead, which misses most adulteration; build from {fewest} batches or more"
        ),
        "replicates": _(
            "the spectra are as alike as replicates and do not show how batches vary in shape, so a "
            "correlation of {least:g} is required instead; build from {fewest} different batches or more"
        ),
    }
    text = texts.get(obstacle(reference) or "")
    least = method.spectrum.min_shape_correlation
    return (text.format(least=least, fewest=FEWEST_TO_LEARN_FROM),) if text else ()


def _spectrum(run: Run, number: int, method: Method) -> SpectrumFingerprint:
    try:
        spectrum = take_spectrum(run, method)
        if not spectrum.has_signal:
            raise CannotJudge(_("it has no signal; leave it out"))
    except CannotJudge as error:
        raise CannotJudge(f"{run.info.file_name or run.info.sample or f'run {number}'}: {error}") from error
    return spectrum
