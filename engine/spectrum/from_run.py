"""From a run to its spectrum, before any comparison."""

from dataclasses import replace

import numpy as np

from engine.errors import CannotJudge
from engine.method import Method
from engine.run import Run
from engine.spectrum.axis import MIN_POINTS, covers, inside, on_grid, span_text
from engine.spectrum.flow_injection import find_injection
from engine.spectrum.indices import digitized_indices
from engine.spectrum.noise import MIN_SIGNAL_TO_NOISE, local_noise, without_spikes
from engine.spectrum.plug import measure_plug
from engine.spectrum.result import SpectrumFingerprint
from engine.support.arrays import Floats, Mask
from engine.wording.language import _

# A band under this is a blank's, however quiet the detector is.
_MIN_SIGNAL_MAU = 1.0


def take_spectrum(run: Run, method: Method) -> SpectrumFingerprint:
    """The fingerprint on the run's own grid, with those indices that need no mass.

    A lone spectrum is taken as it is. A time × wavelength run is taken as a flow injection.
    """
    spectrum = measure(run, method, own_grid(run, method))
    return replace(spectrum, indices=digitized_indices(spectrum, method.spectrum))


def own_grid(run: Run, method: Method) -> Floats:
    """The run's wavelengths within the method's range. Raises CannotJudge if it has no spectra."""
    _refuse_channels(run)
    return run.wavelength_nm[in_range(run.wavelength_nm, run.axis_unit, method, _("the run"))]


def in_range(axis: Floats, axis_unit: str, method: Method, owner: str) -> Mask:
    """The points of `owner`'s axis that lie in the method's wavelength range, which it must cover."""
    span = method.spectrum.wavelength_range
    if span is None:
        return np.ones(axis.size, dtype=np.bool_)
    if not covers(axis, span):
        raise CannotJudge(
            _(
                "{owner} covers {span}, but spectrum.wavelength_range asks for {wanted}; narrow that "
                "range, or use runs that cover it"
            ).format(owner=owner, span=span_text(axis, axis_unit), wanted=span_text(span, axis_unit))
        )
    kept = inside(axis, span)
    if kept.sum() < MIN_POINTS:
        raise CannotJudge(
            _(
                "{owner} has {count} points in {span} and a fingerprint needs {min_points}; widen "
                "spectrum.wavelength_range"
            ).format(owner=owner, count=kept.sum(), span=span_text(span, axis_unit), min_points=MIN_POINTS)
        )
    return kept


def measure(run: Run, method: Method, grid: Floats) -> SpectrumFingerprint:
    """The run's spectrum on `grid`, without indices."""
    _refuse_channels(run)
    columns = _columns_for(run, grid)
    axis, scans = run.wavelength_nm[columns], run.absorbance_mau[:, columns]
    if not np.isfinite(scans).all():
        raise CannotJudge(_("the spectrum holds values that are not numbers; export it again"))
    injection = None if run.is_spectrum else find_injection(run.time_min, scans, method.time_range)
    reading = injection.apex_mau if injection else scans[0]
    absorbance = reading - injection.baseline_mau if injection else reading
    # The detector saturates on all that it sees, baseline included.
    saturated = (reading >= method.spectrum.saturation_mau) & (run.unit in ("mAU", ""))
    noise = np.maximum(local_noise(absorbance), injection.noise_mau if injection else 0.0)
    # Without a peak in time to go by, a level line at any height is an offset and no signal.
    zero = 0.0 if injection else max(float(without_spikes(absorbance).min()), 0.0)
    has_peak = injection is None or injection.apex_min is not None
    plug = None
    if injection and has_peak:
        plug = measure_plug(run.time_min, axis, scans - injection.baseline_mau, saturated, injection.apex)
    spectrum = SpectrumFingerprint(
        axis,
        absorbance,
        ~saturated,
        run.axis_unit,
        unit=run.unit,
        saturated=saturated,
        noise_mau=noise,
        has_signal=has_peak and (bool(saturated.any()) or _stands_out(absorbance - zero, noise, run.unit)),
        apex_min=injection.apex_min if injection else None,
        other_peaks_min=injection.other_peaks_min if injection else (),
        plug=plug,
    )
    return on_grid(spectrum, grid)


def _refuse_channels(run: Run) -> None:
    if not run.has_spectra:
        raise CannotJudge(
            _(
                'the product has kind = "spectrum", but the run has only {count} wavelength(s); export '
                'the full spectra, or set kind = "chromatogram"'
            ).format(count=run.wavelength_nm.size)
        )


def _columns_for(run: Run, grid: Floats) -> slice:
    """The run's columns inside the grid's span, with the neighbours that interpolating its ends needs."""
    axis, unit = run.wavelength_nm, run.axis_unit
    if not covers(axis, (grid[0], grid[-1])):
        raise CannotJudge(
            _(
                "the run covers {span}, but the reference covers {wanted}; export the whole range, or "
                "narrow spectrum.wavelength_range"
            ).format(span=span_text(axis, unit), wanted=span_text(grid, unit))
        )
    first = max(int(np.searchsorted(axis, grid[0], "right")) - 1, 0)
    stop = min(int(np.searchsorted(axis, grid[-1], "left")) + 1, axis.size)
    if stop - first < MIN_POINTS:
        raise CannotJudge(
            _(
                "the run has {count} points in {span} and a fingerprint needs {min_points}; export it with"
                " a finer step"
            ).format(count=stop - first, span=span_text(grid, unit), min_points=MIN_POINTS)
        )
    return slice(first, stop)


def _stands_out(absorbance: Floats, noise: Floats, unit: str) -> bool:
    least = np.maximum(MIN_SIGNAL_TO_NOISE * noise, _MIN_SIGNAL_MAU if unit == "mAU" else 0.0)
    return bool((without_spikes(absorbance) > least).any())
