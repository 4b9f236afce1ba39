"""Carrying the names of peaks from one version of a reference to the next."""

from dataclasses import replace

import numpy as np

from engine.comparison.aligned_run import align_to
from engine.comparison.displaced_peaks import followed_moves
from engine.comparison.matching import OTHER_COMPOUND_DEG, match, spectra_agree
from engine.comparison.measuring import measure
from engine.comparison.peak_places import PLAUSIBLE_SIZE
from engine.comparison.strength import overall_strength
from engine.method import Method
from engine.peaks.picking import fingerprint_of
from engine.purity.spectral_angles import angle_deg, spectrum_of
from engine.reference.earlier_formats import in_full
from engine.reference.names import carried_names, peak_names
from engine.reference.result import PeakName, Reference, ReferenceTrace
from engine.run import Channel
from engine.wording.language import _

# How far retention may differ between two versions. A new column differs by more than an aged one does.
_NEW_COLUMN_STRETCH_PERCENT = 30.0
# In typical peak widths. A smaller move of a named peak is no sign of another column, and gets no warning.
_MOVED_WIDTHS = 1.0


def with_names(reference: Reference, previous: Reference | None, method: Method) -> Reference:
    """The reference with its names, and with warnings about them."""
    by_time = _times_min(reference, [peak_names(reference, trace, method) for trace in reference.traces])
    earlier: dict[str, float] = {}
    carried: dict[str, float] = {}
    if previous and previous.traces and reference.traces and method.peaks:
        held = [peak_names(previous, trace, method) for trace in previous.traces]
        earlier = _times_min(previous, held)
        for old, own in zip(previous.traces[::-1], held[::-1], strict=True):
            carried |= _carried(old, own, reference, method)
    unedited = carried_names(method, previous) if previous else {}
    edited = {each.name for each in previous.names} - set(unedited) if previous else set()

    names, warnings = [], []
    for named in method.peaks if reference.traces else ():
        name = named.name
        is_lost_already = name in unedited and unedited[name].rt_min is None
        if name not in edited and (name in earlier or is_lost_already):
            names.append(PeakName(name, named.rt_min, carried.get(name), earlier.get(name)))
            warnings += _carrying_warnings(names[-1], reference.traces[0])
        elif name in by_time:
            names.append(PeakName(name, named.rt_min, by_time[name]))
            if carried.get(name, by_time[name]) != by_time[name]:
                text = _(
                    "rt_min of {name} was edited, so it names the peak at {rt_min:.2f} min. If that time was "
                    "meant for the last version, the compound is now at {carried_min:.2f} min; check it"
                )
                warnings.append(text.format(name=name, rt_min=by_time[name], carried_min=carried[name]))
        else:
            text = _("the runs have no peak near {rt_min:g} min for {name}; correct its rt_min")
            warnings.append(text.format(rt_min=named.rt_min, name=name))
    return replace(reference, names=tuple(names), warnings=(*reference.warnings, *warnings))


def _times_min(reference: Reference, names: list[dict[int, str]]) -> dict[str, float]:
    """Each name's retention time, from the first trace that has it."""
    pairs = list(zip(reference.traces, names, strict=True))
    return {name: trace.peaks[k].rt_min for trace, own in pairs[::-1] for k, name in own.items()}


def _carried(
    old: ReferenceTrace, names: dict[int, str], reference: Reference, method: Method
) -> dict[str, float]:
    """The new retention time of each name whose peak is found again beyond doubt.

    The new average is measured as a run of the old reference.
    """
    new, new_whole = in_full(next((t for t in reference.traces if t.label == old.label), reference.traces[0]))
    old, old_whole = in_full(old)
    span_min = (float(new.time_min[0]), float(new.time_min[-1]))
    table = fingerprint_of(
        Channel(new.label, new_whole.time_min, new_whole.signal), span_min, np.inf, new.plan.noise
    )
    limits = {"max_shift_min": None, "max_stretch_percent": _NEW_COLUMN_STRETCH_PERCENT}
    free = method.model_copy(update={"alignment": method.alignment.model_copy(update=limits)})
    run = align_to(table, old.time_min, old.signal, old.plan, free)
    if run.alignment.stretch_percent is None:
        return {}
    measured = measure(run, old, old_whole)
    matches = match(measured, old, old.match_window_min)
    strength = overall_strength(matches.areas, old)
    displaced = {
        values["rt_min"]
        for k, values in followed_moves(measured, matches, old, names).items()
        if not spectra_agree(table.peaks[matches.own[k]], old.peaks[k])
    }
    carried = {}
    for k, name in names.items():
        if (
            k not in matches.own
            or k in matches.absent
            or (rt_min := table.peaks[matches.own[k]].rt_min) in displaced
        ):
            continue
        peak = min(new.peaks, key=lambda peak: abs(peak.rt_min - rt_min))
        size = matches.areas[k] / (strength * old.peaks[k].area) if new.label == old.label else 1.0
        apart_deg = angle_deg(spectrum_of(peak.purity), spectrum_of(old.peaks[k].purity)) or 0.0
        is_plausible = 1 / PLAUSIBLE_SIZE <= size <= PLAUSIBLE_SIZE and apart_deg <= OTHER_COMPOUND_DEG
        if is_plausible and abs(peak.rt_min - rt_min) < peak.width_min / 2:
            carried[name] = peak.rt_min
    return carried


def _carrying_warnings(named: PeakName, trace: ReferenceTrace) -> list[str]:
    if named.rt_min is None:
        text = _(
            "{name} could not be found again in these runs, so every run will be review; "
            "confirm its peak with a standard, and set its rt_min to that time"
        )
        return [text.format(name=named.name)]
    if abs(named.rt_min - (named.earlier_rt_min or named.rt_min)) <= _MOVED_WIDTHS * trace.width_min:
        return []
    text = _(
        "{name} has moved from {earlier_min:.2f} to {rt_min:.2f} min, so a calibration of it may be out of "
        "date; inject its standard and calibrate again"
    )
    return [text.format(name=named.name, earlier_min=named.earlier_rt_min, rt_min=named.rt_min)]
