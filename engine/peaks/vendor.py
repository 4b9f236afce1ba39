"""The areas that the instrument's own software gave a run's peaks."""

from dataclasses import replace

import numpy as np

from engine.peaks.integration import SECONDS_PER_MINUTE
from engine.peaks.result import Peak
from engine.peaks.trace import SAME_WAVELENGTH_NM
from engine.result import Fingerprint
from engine.run import Run, VendorPeak
from engine.support.arrays import Floats

# In peak widths. A vendor's line that is further from an apex is another peak's.
_SAME_TIME = 0.5
# Data systems give heights in the signal's unit or a thousandfold of it, and few say which.
_HEIGHT_UNITS = np.logspace(-9, 9, 7)
# Areas are in that times s or min. These are at least 16 times apart, so the peaks themselves show which.
_AREA_UNITS = np.concatenate([_HEIGHT_UNITS, SECONDS_PER_MINUTE * _HEIGHT_UNITS])
# Of the tallest peak. Smaller ones depend too much on the baseline to show the unit.
_LARGE = 0.2
# Beyond this factor on the largest peaks' heights, the table is of another signal.
_SAME_HEIGHT = 1.2


def with_vendor_areas(trace: Fingerprint, run: Run) -> Fingerprint:
    """Each peak with the area of the vendor's line at its time, in its own unit, where there is one."""
    table = _table_of(trace, run)
    pairs: dict[int, VendorPeak] = {}
    for row in sorted(table, key=lambda row: row.area) if trace.peaks else ():
        nearest = min(range(len(trace.peaks)), key=lambda k: abs(trace.peaks[k].rt_min - row.rt_min))
        if abs(trace.peaks[nearest].rt_min - row.rt_min) <= _SAME_TIME * trace.peaks[nearest].width_min:
            pairs[nearest] = row
    tallest = max((trace.peaks[k].height for k in pairs), default=0.0)
    largest = [(trace.peaks[k], row) for k, row in pairs.items() if trace.peaks[k].height >= _LARGE * tallest]
    if not largest or not _is_of_this_signal(largest):
        return trace
    unit, _left = _nearest(_AREA_UNITS, [peak.area / row.area for peak, row in largest])
    peaks = (
        replace(p, vendor_area=unit * pairs[k].area) if k in pairs else p for k, p in enumerate(trace.peaks)
    )
    return replace(trace, peaks=tuple(peaks))


def _table_of(trace: Fingerprint, run: Run) -> tuple[VendorPeak, ...]:
    """The vendor's table of the channel at the trace's wavelength. The mean over a band has none."""
    for channel in () if trace.band_nm else run.channels:
        if trace.wavelength_nm and channel.wavelength_nm:
            if abs(channel.wavelength_nm - trace.wavelength_nm) <= SAME_WAVELENGTH_NM:
                return channel.vendor_peaks
        elif np.array_equal(channel.signal, run.absorbance_mau[:, 0]):
            return channel.vendor_peaks
    return ()


def _is_of_this_signal(pairs: list[tuple[Peak, VendorPeak]]) -> bool:
    ratios = [peak.height / row.height for peak, row in pairs if row.height]
    return not ratios or 1 / _SAME_HEIGHT < _nearest(_HEIGHT_UNITS, ratios)[1] < _SAME_HEIGHT


def _nearest(units: Floats, ratios: list[float]) -> tuple[float, float]:
    """The unit nearest to the median ratio, and the factor that is then left."""
    ratio = float(np.median(ratios))
    unit = float(units[np.argmin(np.abs(np.log(units / ratio)))])
    return unit, ratio / unit
