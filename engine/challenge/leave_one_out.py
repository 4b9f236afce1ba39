"""Challenging a reference with its own runs, each against a reference built without it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.building.measured_runs import MeasuredRuns, Progress
from engine.challenge import chromatogram
from engine.challenge.alterations import diluted, scaled, with_absorber
from engine.challenge.mildest_stopped import DILUTIONS, PERCENTS, Trial, mildest_stopped
from engine.challenge.result import Challenge, NewBand, Passing
from engine.errors import CannotJudge
from engine.method import Method
from engine.reference.result import Reference
from engine.result import Result
from engine.run import Run
from engine.spectrum.graded_points import tallest_mau
from engine.spectrum.mixtures import BAND_SIGMA
from engine.spectrum.result import SpectrumReference
from engine.wording.language import _

# One to alter, and one to judge it by.
_FEWEST_RUNS = 2
# What stops all of ten runs stops about nine later batches in ten.
_MOST_ALTERED = 10
# A run whose amount is further than this from 100% is, at 100%, another case worth trying.
_USUAL_AMOUNT_POINTS = 5.0
# Even steps along a spectrum: in UV, closer together than a band is wide.
_BAND_PLACES = 24
# Relative. Two builds that agree so closely give the same verdicts, whatever the computer's rounding.
_SAME = 0.01


def challenge_reference(
    runs: Sequence[Run],
    method: Method,
    reference: Reference,
    blank: Run | None = None,
    progress: Progress | None = None,
) -> Challenge:
    """What the reference stops. `runs` are those that it was built from, in the order of its inputs.

    Raises CannotJudge if there is only one, or if they no longer give this reference.
    """
    progress = progress or (lambda text, done, total: None)
    if len(runs) < _FEWEST_RUNS:
        raise CannotJudge(_("a reference of one run cannot be challenged; build it from more runs"))
    masses_mg, batches = (
        [each.mass_mg for each in reference.inputs],
        [each.batch for each in reference.inputs],
    )
    measured = MeasuredRuns(runs, method, masses_mg, batches, blank, progress)
    again = replace(measured.reference(), inputs=reference.inputs, names=reference.names)
    if not _judge_alike(reference, again):
        raise CannotJudge(
            _(
                "its runs no longer give this reference, because Peakwatch or the product's settings have "
                "changed since it was built; run `peakwatch reference rebuild`, and challenge the new version"
            )
        )
    by_position: dict[int, tuple[Trial, Result]] = {}
    for group in measured.groups():
        others = replace(measured.reference(without=group), names=reference.names)
        for position in group:
            trial = Trial(position, runs[position], others, method, masses_mg[position], blank)
            by_position[position] = trial, trial.judge(trial.run)
            progress(_("Grading each run against the others"), len(by_position), len(runs))
    trials, results = zip(*(by_position[position] for position in range(len(runs))), strict=True)

    pairs = list(zip(trials, results, strict=True))
    chosen = _to_alter(pairs)
    altered = {each.position for each, _result in chosen}
    numbered = {batches[position] or position for position in altered}
    n_batches = min(len(numbered), reference.n_batches or len(runs))
    found = Challenge(reference.kind, _passing(reference, results), len(altered), n_batches=n_batches)
    if reference.spectrum:
        return _of_a_spectrum(found, [trial for trial, _result in chosen], reference.spectrum, progress)
    aged = []
    for position, trial in enumerate(trials):
        aged.append(chromatogram.on_an_aged_column(trial, is_later=position % 2 == 0))
        progress(_("Ageing the column"), len(aged), len(trials))
    found = replace(found, aged=_passing(reference, aged))
    return chromatogram.with_limits(found, chosen, results, again, method, progress) if chosen else found


def _to_alter(pairs: Sequence[tuple[Trial, Result]]) -> list[tuple[Trial, Result]]:
    """The trials that pass. Where they are few, also each run that passes at the usual amount.

    A few runs may all lie near one limit of the amount, and would then be stopped by almost anything.
    """
    good = [pair for pair in pairs if pair[1].verdict == "pass"]
    if len(good) >= _MOST_ALTERED:
        return [good[k] for k in np.linspace(0, len(good) - 1, _MOST_ALTERED).round().astype(int)]
    for trial, result in pairs:
        percent = result.grade and result.grade.p
        if len(good) < _MOST_ALTERED and percent and abs(percent - 100) > _USUAL_AMOUNT_POINTS:
            usual = replace(trial, run=scaled(trial.run, 100 / percent))
            good += [(usual, judged)] if (judged := usual.judge(usual.run)).verdict == "pass" else []
    return good


def _judge_alike(stored: Reference, again: Reference) -> bool:
    """Whether both have the same areas and ranges. If not, trials of the one say nothing of the other."""

    def figures(reference: Reference) -> list[float]:
        if spectrum := reference.spectrum:
            return [spectrum.inputs_mau is None, *spectrum.absorbance_mau]
        found: list[float] = []
        for trace in reference.traces:
            found += [trace.bands is None, *(trace.hump_range or ())]
            for peak in filter(lambda peak: peak.common, trace.peaks):
                usual = peak.usual_range or ()
                found += [peak.rt_min, peak.area, *usual, *(peak.marker_range or usual)]
        return found

    before, now = figures(stored), figures(again)
    return len(before) == len(now) and bool(np.allclose(before, now, rtol=_SAME))


def _passing(reference: Reference, results: Sequence[Result]) -> Passing:
    stopped = tuple(
        (each.file_name, next(iter(result.reasons), result.verdict))
        for each, result in zip(reference.inputs, results, strict=True)
        if result.verdict != "pass"
    )
    return Passing(len(results) - len(stopped), len(results), stopped)


def _of_a_spectrum(
    found: Challenge, trials: Sequence[Trial], reference: SpectrumReference, progress: Progress
) -> Challenge:
    def stops_band(trial: Trial, at: float, percent: float) -> bool:
        band = np.exp(-0.5 * ((trial.run.wavelength_nm - at) / BAND_SIGMA[reference.axis_unit]) ** 2)
        return trial.stops(with_absorber(trial.run, percent / 100 * tallest_mau(reference) * band))

    def stops_dilution(trial: Trial, factor: float) -> bool:
        return trial.stops(diluted(trial.run, factor))

    axis, bands = reference.wavelength_nm, []
    for at in np.linspace(axis[0], axis[-1], 2 * _BAND_PLACES + 1)[1::2].round().tolist() if trials else ():
        bands.append(
            NewBand(at, mildest_stopped(PERCENTS, [partial(stops_band, each, at) for each in trials]))
        )
        progress(_("Adding a new band"), len(bands), _BAND_PLACES)
    diluted_below = mildest_stopped(DILUTIONS, [partial(stops_dilution, each) for each in trials])
    return replace(found, diluted_below=diluted_below, new_band=tuple(bands), axis_unit=reference.axis_unit)
