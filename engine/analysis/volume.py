"""Bringing a run's amount to the reference's injection volume."""

from engine.note import Note
from engine.reference.result import Reference
from engine.result import Sample
from engine.run import Run


def volume_correction(run: Run, sample: Sample, reference: Reference) -> tuple[float, tuple[str, ...]]:
    """The reference's volume over the run's, with a note unless they are known to be equal or both unknown.

    The factor is 1 where either is unknown, and for a lone spectrum, which was not injected.
    """
    volume_ul, reference_ul = sample.injection_ul, reference.injection_ul
    if run.is_spectrum or volume_ul == reference_ul:
        return 1.0, ()
    if not reference_ul:
        return 1.0, (Note.of("no_reference_volume", volume_ul=volume_ul),)
    if not volume_ul:
        return 1.0, (Note.of("no_run_volume", volume_ul=reference_ul),)
    return reference_ul / volume_ul, (
        Note.of("volume_corrected", volume_ul=volume_ul, reference_ul=reference_ul),
    )
