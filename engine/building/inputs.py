"""Checking the runs that go into a reference."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import median_low

import numpy as np

from engine.alignment.result import Alignment
from engine.analysis.gaps import gap_findings
from engine.analysis.signal_scale import scale_findings
from engine.errors import CannotJudge
from engine.method import Method
from engine.peaks.trace import default_band_nm, require_wavelengths
from engine.run import Run
from engine.support.arrays import Floats
from engine.wording.language import _

# Of the runs' median length. A shorter run was cut, and would shorten the reference.
_SHORTEST_RUN = 0.9


def name_of(runs: Sequence[Run], position: int) -> str:
    """What to call the run at that position in a message."""
    info = runs[position].info
    return info.file_name or info.sample or f"run {position + 1}"


@contextmanager
def naming(runs: Sequence[Run], position: int) -> Iterator[None]:
    """Puts the run's name before the text of a CannotJudge that is raised within."""
    try:
        yield
    except CannotJudge as error:
        raise CannotJudge(f"{name_of(runs, position)}: {error}") from error


def require_alike(runs: Sequence[Run], method: Method) -> None:
    """Raises CannotJudge for a run with a doubtful scale, a gap, a lacking wavelength or an early end.

    The reference covers what all runs cover, so one cut run would silently shorten it.
    """
    if not runs:
        raise CannotJudge(_("a reference needs at least one run; name the files of good batches"))
    for position, run in enumerate(runs):
        if obstacles := scale_findings(run) + gap_findings(run, method.time_range):
            raise CannotJudge(f"{name_of(runs, position)}: {obstacles[0].text}")
    if method.kind != "chromatogram":
        return
    start_min, end_min = method.time_range or (-math.inf, math.inf)
    spans_min = [min(run.time_min[-1], end_min) - max(run.time_min[0], start_min) for run in runs]
    for position, run in enumerate(runs):
        with naming(runs, position):
            require_wavelengths(run, method.wavelength)
        if not run.is_spectrum and 0 < spans_min[position] < _SHORTEST_RUN * np.median(spans_min):
            raise CannotJudge(
                _(
                    "{file} covers only {first_min:.2f}–{last_min:.2f} min, less than the other runs; leave "
                    "it out, or set the product's time_range to what all of them cover"
                ).format(file=name_of(runs, position), first_min=run.time_min[0], last_min=run.time_min[-1])
            )


def require_matched(runs: Sequence[Run], alignments: Sequence[Alignment], target: int) -> None:
    """Raises CannotJudge for a run that is shifted too far to be aligned to the one at `target`.

    Averaged unaligned, such a run would make its peaks known ones and the true ones uncommon.
    """
    text = _(
        "{file}: its retention times differ from those of {other} by {needed_min:.2f} min, allowed "
        "{allowed_min:.2f} min; build the reference from runs on one column"
    )
    for position, each in enumerate(alignments):
        if each.needed_shift_min is not None:
            names = {"file": name_of(runs, position), "other": name_of(runs, target)}
            raise CannotJudge(
                text.format(**names, needed_min=each.needed_shift_min, allowed_min=each.allowed_shift_min)
            )


def shared_unit(units: Sequence[str], runs: Sequence[Run]) -> str:
    """The one unit that the runs state, or "". Raises CannotJudge if they differ."""
    stated = {unit: position for position, unit in enumerate(units) if unit}
    if len(stated) > 1:
        found = ", ".join(
            _("{file} is in {unit}").format(file=name_of(runs, position), unit=unit)
            for unit, position in stated.items()
        )
        raise CannotJudge(
            _("the runs differ in unit ({found}); build the reference from one detector").format(found=found)
        )
    return next(iter(stated), "")


def shared_detection(
    runs: Sequence[Run], wavelength_nm: float | None
) -> tuple[float | None, tuple[float, float] | None]:
    """The wavelength or else the band at which every run is read, where the method names none."""
    if wavelength_nm is not None:
        return wavelength_nm, None
    if all(run.has_spectra for run in runs):
        lows_nm, highs_nm = zip(*(default_band_nm(run) for run in runs), strict=True)
        return None, (max(lows_nm), min(highs_nm))
    channels_nm = [float(run.wavelength_nm[0]) for run in runs if not run.has_spectra]
    stated_nm = next((nm for nm in channels_nm if math.isfinite(nm)), None)
    if stated_nm is None and any(run.has_spectra for run in runs):
        raise CannotJudge(
            _(
                "some runs have spectra and others a channel of unknown wavelength; set the product's "
                "wavelength"
            )
        )
    return stated_nm, None


def mass_scaling(
    runs: Sequence[Run], masses_mg: Sequence[float | None], method: Method
) -> tuple[float | None, Floats]:
    """The reference's mass, and the factor that brings each run to it."""
    known_mg = np.array([mass if mass and 0 < mass < math.inf else math.nan for mass in masses_mg])
    if not method.mass_correction:
        return None, np.ones(len(runs))
    if lacking := [name_of(runs, int(position)) for position in np.flatnonzero(np.isnan(known_mg))]:
        raise CannotJudge(
            _(
                "mass_correction is on, but no sample mass is known for {names}; add it to the sample "
                "sheet or the file name"
            ).format(names=", ".join(lacking))
        )
    return float(known_mg.mean()), known_mg.mean() / known_mg


def volume_scaling(runs: Sequence[Run]) -> tuple[float | None, Floats]:
    """The runs' usual injection volume, and the factor that brings each to it, or 1 if it states none."""
    volumes_ul = [None if run.is_spectrum else run.info.injection_ul for run in runs]
    if not any(volumes_ul):
        return None, np.ones(len(runs))
    usual_ul = median_low(filter(None, volumes_ul))
    return usual_ul, np.array([usual_ul / (each or usual_ul) for each in volumes_ul])
