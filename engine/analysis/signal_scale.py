"""Whether a run's values, and its reference's, can be taken as they stand."""

import numpy as np

from engine.finding import Finding
from engine.grading import trace_similarity
from engine.readers.transmittance import could_be_transmittance, looks_like
from engine.reference.result import Reference
from engine.run import LARGEST_ABSORBANCE_MAU, Run
from engine.spectrum.result import SpectrumReference
from engine.support.arrays import Floats

# Correlations of a run with its reference.
_ALIKE, _INVERTED = 0.9, -0.3
_NEARER_TO_AU = 1000**0.5  # a ratio of sizes, midway between equal units and AU against mAU
_FRACTION_AS_PERCENT_MAU = 2000.0  # what reading a fraction of 1 as a percentage adds to every point
# A raised spectrum is raised everywhere, so this low quantile of the difference must show it.
_RAISED_QUANTILE = 0.1
# Of the rise that a misread fraction gives. The rest is left for the difference between two batches.
_RAISED_SHARE = 0.9


def scale_findings(run: Run, reference: Reference | None = None) -> list[Finding]:
    """The findings on a doubtful scale. With any, a comparison with the reference would mean nothing."""
    signals = [(run.absorbance_mau, run.unit), *((each.signal, each.unit) for each in run.channels)]
    if found_mau := _impossible_mau([values for values, unit in signals if unit == "mAU"]):
        return [Finding.of("review", "impossible_absorbance", found_mau=found_mau)]
    if run.unit in ("%T", "%R") or (
        run.is_spectrum and _is_in_doubt(run.wavelength_nm, run.absorbance_mau[0], run.axis_unit, run.unit)
    ):
        return [_doubt(run)]
    if reference is None:
        return []
    stored = [reference.spectrum.absorbance_mau] if reference.spectrum else []
    stored += [trace.signal for trace in reference.traces]
    if reference.unit == "mAU" and (found_mau := _impossible_mau(stored)):
        return [Finding.of("review", "impossible_absorbance", found_mau=found_mau, in_reference=True)]
    if run.is_spectrum and reference.spectrum and run.axis_unit == reference.spectrum.axis_unit:
        return _mismatch_findings(run, reference.spectrum, reference.unit)
    return []


def _is_in_doubt(axis: Floats, values: Floats, axis_unit: str, unit: str) -> bool:
    """Whether the values may be no absorbance. A stated unit is believed unless the shape contradicts it."""
    if unit == "mAU":
        return any(
            looks_like(axis, values / per_unit, axis_unit) == "transmittance" for per_unit in (1, 1000)
        )
    return not unit and looks_like(axis, values, axis_unit) != "absorbance"


def _doubt(run: Run) -> Finding:
    return Finding.of("review", "scale_in_doubt", unit=run.unit)


def _mismatch_findings(run: Run, reference: SpectrumReference, reference_unit: str) -> list[Finding]:
    """The doubts that only the two together show. A reference of format 1 had no check of its scale."""
    axis, y = reference.wavelength_nm, reference.absorbance_mau
    x = np.interp(axis, run.wavelength_nm, run.absorbance_mau[0])
    correlation = trace_similarity(x, y)[1] or 0.0
    is_inverted = correlation < _INVERTED
    # Its range may be too narrow to show a baseline, so a run that is like it vouches for it.
    is_unlike = correlation < _ALIKE and _is_in_doubt(axis, y, reference.axis_unit, reference_unit)
    is_raised = (
        reference_unit == run.unit == "mAU"
        and np.quantile(y - x, _RAISED_QUANTILE) > _RAISED_SHARE * _FRACTION_AS_PERCENT_MAU
    )
    if (reference.inputs_mau is None and (is_unlike or is_raised)) or (
        is_inverted and not reference_unit and could_be_transmittance(y)
    ):
        return [Finding.of("review", "scale_in_doubt", unit=reference_unit, in_reference=True)]
    if correlation >= _ALIKE and {run.unit, reference_unit} == {"", "mAU"}:
        unstated, stated = (y, x) if run.unit else (x, y)
        if np.ptp(stated) > _NEARER_TO_AU * np.ptp(unstated):
            return [Finding.of("review", "scale_in_doubt", unit="AU", in_reference=bool(run.unit))]
    return [_doubt(run)] if is_inverted and not run.unit and could_be_transmittance(x) else []


def _impossible_mau(signals: list[Floats]) -> float | None:
    extreme = max((end for values in signals for end in (values.min(), values.max())), key=abs, default=0.0)
    return float(extreme) if np.isfinite(extreme) and abs(extreme) > LARGEST_ABSORBANCE_MAU else None
