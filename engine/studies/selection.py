"""Taking what a study needs out of Results, and refusing those that cannot be compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.errors import PeakwatchError
from engine.result import Fingerprint, Result
from engine.spectrum.axis import saturated_in
from engine.studies.statistics import numbers
from engine.support.arrays import Floats

Variables = Literal["trace", "peaks"]


@dataclass(frozen=True, eq=False)
class FingerprintTable:
    """Runs side by side, corrected for mass where they were graded so."""

    names: tuple[str, ...]
    rows: Floats  # (runs, variables)
    reference: Floats  # (variables,)
    axis: Floats  # each variable's time or wavelength
    axis_unit: str  # "min", "nm" or "1/cm"


def name_of(result: Result) -> str:
    return result.sample.name or result.info.sample or result.info.file_name or "an unnamed run"


def trace_of(result: Result, trace: str | None) -> Fingerprint:
    """The fingerprint with this label. None takes the first label, as the deciding one varies by run."""
    by_label = {fingerprint.label: fingerprint for fingerprint in result.fingerprints}
    if not by_label:
        raise PeakwatchError(f"{name_of(result)} has no chromatogram. Leave it out.")
    if trace is not None and trace not in by_label:
        raise PeakwatchError(
            f"{name_of(result)} was analysed at {', '.join(by_label)}, not at {trace}. "
            "Choose a wavelength that all the runs have."
        )
    return by_label[trace or min(by_label)]


def marker_area(result: Result, marker: str, trace: str | None = None) -> float | None:
    """The area in mAU·s of the peak that the method names `marker`, or None if the run lacks it."""
    return next((peak.area for peak in trace_of(result, trace).peaks if peak.name == marker), None)


def fingerprint_table(
    results: Sequence[Result], variables: Variables = "trace", trace: str | None = None
) -> FingerprintTable:
    """Aligned traces or common-peak areas, of runs that were graded against one reference.

    Spectra always give their points, less those that are saturated in any run.
    """
    if not results:
        raise PeakwatchError("No runs were chosen. Widen the selection.")
    tables = [_one_row(result, variables, trace) for result in results]
    first = tables[0]
    for table in tables[1:]:
        if not (_same(table.axis, first.axis) and _same(table.reference, first.reference)):
            raise PeakwatchError(
                f"{table.names[0]} and {first.names[0]} were graded against different references or "
                "wavelengths. Choose runs of one reference version, or reprocess them."
            )
    kept = np.ones(first.axis.size, dtype=np.bool_)
    for result in results:
        if result.spectrum is not None:
            kept &= ~saturated_in(result.spectrum)
    if not kept.any():
        raise PeakwatchError("The runs have nothing left to compare. Leave out the saturated ones.")
    return FingerprintTable(
        tuple(table.names[0] for table in tables),
        numbers(np.vstack([table.rows for table in tables])[:, kept], "fingerprints' points"),
        first.reference[kept],
        first.axis[kept],
        first.axis_unit,
    )


def _one_row(result: Result, variables: Variables, trace: str | None) -> FingerprintTable:
    names = (name_of(result),)
    if (spectrum := result.spectrum) is not None:
        if spectrum.reference_mau is not None:
            row = spectrum.absorbance_mau * spectrum.mass_factor
            return FingerprintTable(
                names, row[None], spectrum.reference_mau, spectrum.wavelength_nm, spectrum.axis_unit
            )
    elif variables == "peaks":
        if peaks := trace_of(result, trace).common_peaks:
            ratios, areas, times = np.array(
                [(p.ratio, p.reference_area, p.reference_rt_min) for p in peaks]
            ).T
            return FingerprintTable(names, (ratios * areas)[None], areas, times, "min")
    else:
        found = trace_of(result, trace)
        if found.alignment and found.reference_signal is not None and found.reference_time_min is not None:
            row = found.alignment.aligned * _mass_factor(found)
            return FingerprintTable(names, row[None], found.reference_signal, found.reference_time_min, "min")
    raise PeakwatchError(
        f"{names[0]} was not compared with a reference. Build one and reprocess the run, or leave it out."
    )


def _mass_factor(fingerprint: Fingerprint) -> float:
    """The factor that the grading applied, which each common peak's ratio holds."""
    found = (peak for peak in fingerprint.common_peaks if peak.area > 0)
    return next((peak.ratio * peak.reference_area / peak.area for peak in found), 1.0)


def _same(a: Floats, b: Floats) -> bool:
    """Whether two arrays are equal within rounding. Stored results keep their arrays to seven digits."""
    return a.shape == b.shape and bool(np.allclose(a, b, rtol=1e-6, atol=1e-12))
