"""Taking one chromatogram out of a run."""

import math

import numpy as np

from engine.errors import CannotJudge
from engine.run import Channel, Run
from engine.support.arrays import Floats
from engine.wording.language import N_, _

# With no wavelength set, the mean over this band shows every compound and leaves out the solvent cut-off.
DEFAULT_BAND_NM = (220.0, 400.0)
# A wavelength is the mean over this band, which is the usual setting of a diode array.
BANDWIDTH_NM = 4.0
# Detectors are accurate to this, and exports round to it.
SAME_WAVELENGTH_NM = 1.0
# A wavelength further than this from every column lies between separate channels, and not in a spectrum.
_FURTHEST_DIODE_NM = 5.0
# This quantile of the steps between scans is the step on peaks. It is kept if it is under this share of the
# mean step, but the grid never gets more than so many times the points.
_FINE_QUANTILE, _FINE_SHARE, _MOST_POINTS = 0.1, 0.75, 4


def default_band_nm(run: Run) -> tuple[float, float]:
    """The part of `DEFAULT_BAND_NM` that the run has, or all its wavelengths if it has none of that."""
    first, last = float(run.wavelength_nm[0]), float(run.wavelength_nm[-1])
    low, high = max(first, DEFAULT_BAND_NM[0]), min(last, DEFAULT_BAND_NM[1])
    return (low, high) if low < high else (first, last)


def band_trace(run: Run, band_nm: tuple[float, float]) -> Channel:
    """The mean absorbance over a band of wavelengths."""
    low, high = band_nm
    label = N_("mean of {low:.0f}–{high:.0f} nm").format(low=low, high=high)
    if not (_covers(run, low) and _covers(run, high)):
        raise CannotJudge(
            _(
                "the reference is the {label}, but this run has {text}; export the full spectra, or set "
                "the product's wavelength and build the reference again"
            ).format(label=label, text=_contents(run))
        )
    return Channel(label, run.time_min, _mean_over(run, low, high), unit=run.unit)


def wavelength_trace(run: Run, wavelength_nm: float | None) -> Channel:
    """The chromatogram at one wavelength; None takes the run's main channel.

    Spectra come before stored channels, so that peaks and their purity rest on the same data.
    A run that states no wavelength is taken as it is, and the result's wavelength is then None.
    """
    stated = [float(nm) for nm in run.wavelength_nm if math.isfinite(nm)]
    if wavelength_nm is None or not stated:
        main_nm = stated[0] if stated else None
        label = f"{main_nm:g} nm" if main_nm else "signal"
        return Channel(label, run.time_min, run.absorbance_mau[:, 0].copy(), main_nm, run.unit)
    label = f"{wavelength_nm:g} nm"
    if _covers(run, wavelength_nm):
        signal = _mean_over(run, wavelength_nm - BANDWIDTH_NM / 2, wavelength_nm + BANDWIDTH_NM / 2)
        return Channel(label, run.time_min, signal, wavelength_nm, run.unit)
    for column, column_nm in enumerate(stated):
        if abs(column_nm - wavelength_nm) <= SAME_WAVELENGTH_NM:
            return Channel(label, run.time_min, run.absorbance_mau[:, column].copy(), wavelength_nm, run.unit)
    for channel in run.channels:
        if channel.wavelength_nm and abs(channel.wavelength_nm - wavelength_nm) <= SAME_WAVELENGTH_NM:
            return Channel(label, channel.time_min, channel.signal, wavelength_nm, channel.unit)
    raise CannotJudge(
        _(
            "the run has no signal at {label}, only {text}; export that wavelength, or correct the "
            "product's wavelength"
        ).format(label=label, text=_contents(run))
    )


def require_wavelengths(run: Run, wavelengths_nm: tuple[float, ...]) -> None:
    """Raises CannotJudge if a signal of unknown wavelength would have to stand for several."""
    if len(wavelengths_nm) > 1 and not np.isfinite(run.wavelength_nm).any():
        raise CannotJudge(
            _(
                "the product has {count} wavelengths, but the file holds one signal and states no "
                "wavelength; export the spectra, or all the channels in one file"
            ).format(count=len(wavelengths_nm))
        )


def even_grid(time_min: Floats, signal: Floats) -> tuple[Floats, Floats]:
    """The times and the signal in even steps. Some diode arrays store scans closer together on peaks."""
    steps_min = np.diff(time_min)
    mean_step_min = float(steps_min.mean())
    fine_step_min = float(np.quantile(steps_min, _FINE_QUANTILE))
    count = time_min.size
    if fine_step_min < _FINE_SHARE * mean_step_min:
        count = min(round((count - 1) * mean_step_min / fine_step_min) + 1, _MOST_POINTS * count)
    grid_min = np.linspace(time_min[0], time_min[-1], count)
    return grid_min, np.interp(grid_min, time_min, signal)


def _covers(run: Run, wavelength_nm: float) -> bool:
    """Whether the run's spectra hold that wavelength. A few far-apart channels are no spectrum."""
    if not run.has_spectra:
        return False
    first, last = run.wavelength_nm[0], run.wavelength_nm[-1]
    inside = first - SAME_WAVELENGTH_NM <= wavelength_nm <= last + SAME_WAVELENGTH_NM
    return bool(inside and np.abs(run.wavelength_nm - wavelength_nm).min() <= _FURTHEST_DIODE_NM)


def _mean_over(run: Run, low_nm: float, high_nm: float) -> Floats:
    """The mean over the band at each time. Each diode counts by its share, whatever the wavelength step."""
    nm = run.wavelength_nm
    borders = np.concatenate([nm[:1], (nm[1:] + nm[:-1]) / 2, nm[-1:]])
    weights = np.diff(np.clip(borders, low_nm, high_nm))
    first, last = np.flatnonzero(weights)[[0, -1]]
    return np.asarray(run.absorbance_mau[:, first : last + 1] @ (weights[first : last + 1] / weights.sum()))


def _contents(run: Run) -> str:
    if run.has_spectra:
        return f"{run.wavelength_nm[0]:.0f}–{run.wavelength_nm[-1]:.0f} nm"
    stated = {float(nm) for nm in run.wavelength_nm if math.isfinite(nm)}
    stated |= {channel.wavelength_nm for channel in run.channels if channel.wavelength_nm}
    return ", ".join(f"{nm:g}" for nm in sorted(stated)) + " nm" if stated else _("a single channel")
