"""One injection or one spectrum, as every reader delivers it."""

from dataclasses import dataclass, field

import numpy as np

from engine.support.arrays import Floats

# The best spectrophotometers stop at 10 AU, and HPLC detectors well below.
LARGEST_ABSORBANCE_MAU = 10_000.0
# Rounded times, and a detector that skips one scan, give steps of twice the usual. Three lost rows give four.
_GAP_STEPS = 3.5
_NEIGHBOURS = 5


@dataclass(frozen=True)
class VendorPeak:
    """A line of the instrument's own peak table. The area and the height are in the vendor's units."""

    rt_min: float
    area: float
    height: float | None = None


@dataclass(frozen=True, eq=False)
class Channel:
    """One detector signal against time."""

    name: str
    time_min: Floats
    signal: Floats
    wavelength_nm: float | None = None
    unit: str = "mAU"
    bandwidth_nm: float | None = None
    vendor_peaks: tuple[VendorPeak, ...] = ()


@dataclass(frozen=True)
class RunInfo:
    """What the file says about the run. A field that the file lacks is None."""

    format: str = ""
    file_name: str = ""
    sha256: str = ""
    sample: str | None = None
    sample_id: str | None = None
    sample_type: str | None = None  # "sample", "standard" or "blank", where the file declares it
    acquired: str | None = None  # ISO 8601, with the zone where it is known
    operator: str | None = None
    instrument: str | None = None
    method: str | None = None
    sample_amount: float | None = None
    notes: tuple[str, ...] = ()  # what the reader had to assume, each naming the setting that settles it
    sequence: str | None = None  # the data system's sequence, batch file or sample set, without its folder
    vial: str | None = None  # as the file writes it: "12", "P1-A-03"
    sequence_line: int | None = None  # the run's row in the sequence, from 1
    injection_ul: float | None = None
    dilution: float | None = None  # the factor that was typed into the data system


@dataclass(frozen=True, eq=False)
class Run:
    """Absorbance against time and wavelength.

    `absorbance_mau` is (times, wavelengths), C-contiguous and finite, and both axes rise strictly.
    A single channel has one column, whose wavelength is NaN if the file does not state it.
    A lone spectrum has one row, at time 0. Scans need not be evenly spaced.

    `unit` is "mAU" for anything that converts to it, the detector's own unit otherwise ("mV", "nC"),
    and "" where neither the file nor the settings say. Reflectance becomes "log(1/R)". "%T" and "%R"
    remain only where the values are too small to be percentages. `channels` holds every single-channel signal
    of the file, the main one included.
    """

    time_min: Floats
    wavelength_nm: Floats
    absorbance_mau: Floats
    unit: str = "mAU"
    axis_unit: str = "nm"  # "1/cm" for FT-IR, where `wavelength_nm` holds wavenumbers
    channels: tuple[Channel, ...] = ()
    info: RunInfo = field(default_factory=RunInfo)

    @property
    def is_spectrum(self) -> bool:
        return self.time_min.size == 1

    @property
    def has_spectra(self) -> bool:
        """Whether each scan has enough wavelengths to be compared as a spectrum."""
        return self.wavelength_nm.size >= 8


def time_gaps(time_min: Floats) -> list[tuple[float, float]]:
    """The first and last time of each stretch whose points are missing.

    A step is measured against the run's long steps, and against those beside it, since a detector may
    store more points on a peak, or change its rate.
    """
    steps = np.diff(time_min)
    long_step = np.quantile(steps, 0.95, method="lower") if steps.size else 0.0
    gaps = []
    for at in np.flatnonzero(steps > _GAP_STEPS * long_step).tolist():
        sides = (steps[max(0, at - _NEIGHBOURS) : at], steps[at + 1 : at + 1 + _NEIGHBOURS])
        if all(steps[at] > _GAP_STEPS * np.median(side) for side in sides if side.size):
            gaps.append((float(time_min[at]), float(time_min[at + 1])))
    return gaps
