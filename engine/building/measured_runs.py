"""A product's runs, measured once, from which a reference is learned with all of them or with some."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.alignment import plan_warp, reference_grid
from engine.alignment.result import WarpPlan
from engine.analysis.spikes import without_spikes
from engine.building import inputs
from engine.building.averaging import draft_trace
from engine.building.common_peaks import MeasuredInput, count_batches, learned, ratios_of, with_norms
from engine.building.left_out_together import left_out_together, odd_runs
from engine.comparison.aligned_run import AlignedRun, align_to
from engine.comparison.matching import match
from engine.comparison.measuring import measure
from engine.comparison.other_wavelengths import band_peaks, empty_bands
from engine.comparison.strength import overall_strength
from engine.errors import CannotJudge
from engine.method import Method
from engine.peaks import find_fingerprint
from engine.peaks.result import with_purity
from engine.purity import assess_peaks
from engine.purity.reference_spectra import SeenSpectra
from engine.reference.result import BandTraces, Reference, ReferenceTrace, WholeTrace
from engine.result import Fingerprint
from engine.run import Run
from engine.spectrum.averaging import average_spectra
from engine.spectrum.reference_inputs import take_spectra
from engine.support.arrays import Floats, rounded
from engine.wording.language import _

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, of how many

# In typical peak widths. Two peaks with a valley between them are further apart than this.
_MATCH_WINDOW = 0.75
# Bits that are stored of the bands' heights. They are compared within a factor of two, so 0.4% is ample.
_BAND_BITS = 8


@dataclass(frozen=True, eq=False)
class _MeasuredTrace:
    """The runs at one wavelength. The peaks' limits and the baseline's anchors come from all of them."""

    draft: ReferenceTrace
    whole: WholeTrace
    inputs: list[MeasuredInput]
    spectra: SeenSpectra
    bands: BandTraces | None
    band_peaks: list[Floats]  # of each run

    def learned_from(self, kept: Sequence[int], n_batches: int, method: Method) -> ReferenceTrace:
        """The trace that the runs at the positions `kept` teach."""
        chosen = [self.inputs[position] for position in kept]
        trace = learned(with_norms(self.draft, chosen), self.whole, chosen, n_batches, method)
        known = zip(trace.peaks, self.spectra.learned_from(kept), strict=True)
        trace = replace(trace, peaks=tuple(replace(peak, spectra=spectra) for peak, spectra in known))
        if self.bands is None:
            return trace
        scaled = [self.band_peaks[k] / overall_strength(self.inputs[k].matches.areas, trace) for k in kept]
        return replace(
            trace, bands=replace(self.bands, highest_mau=rounded(np.max(scaled, axis=0), _BAND_BITS))
        )


class MeasuredRuns:
    """The runs of a reference, aligned and measured. Raises CannotJudge, naming the run at fault.

    `masses_mg` and `batches` have an entry for each run, which is None where it is not known.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        method: Method,
        masses_mg: Sequence[float | None],
        batches: Sequence[str | None],
        blank: Run | None,
        progress: Progress,
    ) -> None:
        inputs.require_alike(runs, method)
        self.method, runs = method, [without_spikes(run)[0] for run in runs]
        blank = blank and without_spikes(blank)[0]
        self._batches = [batch or position for position, batch in enumerate(batches)]
        mass_mg, mass_factors = inputs.mass_scaling(runs, masses_mg, method)
        injection_ul, volume_factors = inputs.volume_scaling(runs)
        self._mass_factors = mass_factors * volume_factors  # of what reached the detector
        self._traces: list[_MeasuredTrace] = []
        self._spectra = take_spectra(runs, method) if method.kind == "spectrum" else []
        n_batches, units, run_end_min = len(set(self._batches)), [run.unit for run in runs], None
        for wavelength_nm in () if self._spectra else method.wavelength or (None,):
            fingerprints = _fingerprints(runs, wavelength_nm, method, blank, progress)
            units = [each.unit for each in fingerprints]
            inputs.shared_unit(units, runs)
            # One target for all wavelengths, or a name's time would hold at only one of them.
            target = self._traces[0].draft.plan.target_index if self._traces else None
            aligned, plan = _aligned(fingerprints, target, method, progress)
            inputs.require_matched(runs, [each.alignment for each in aligned], plan.target_index)
            self._traces.append(_measured(runs, aligned, plan, self._mass_factors, method, blank))
            run_end_min = min(float(run.time_min[-1]) for run in runs)
        if self._traces:
            n_batches = min(n_batches, count_batches(self._traces[0].draft, self._traces[0].inputs, method))
        self._bare = Reference(
            method.kind,
            "" if self._spectra else inputs.shared_unit(units, runs),
            method.average,
            (),
            time_range=method.time_range,
            run_end_min=run_end_min,
            mass_mg=mass_mg,
            n_batches=n_batches,
            injection_ul=injection_ul,
        )

    def groups(self) -> list[list[int]]:
        """The positions of the runs that are left out together, since they would vouch for each other."""
        odd_sets = (
            odd
            for each in self._traces
            for odd in odd_runs(
                *ratios_of(each.draft, each.inputs, self._bare.n_batches or 0, self.method), self.method
            )
        )
        return left_out_together(self._batches, odd_sets)

    def reference(self, without: Sequence[int] = ()) -> Reference:
        """The reference of all runs but those at the positions `without`, with no names, inputs or warnings.

        One that lacks some runs stands in for the whole, so it has the checks that the whole's count allows.
        """
        kept = [position for position in range(len(self._batches)) if position not in without]
        n_batches = self._bare.n_batches or 0
        if not self._spectra:
            traces = tuple(each.learned_from(kept, n_batches, self.method) for each in self._traces)
            return replace(self._bare, traces=traces)
        factors = self._mass_factors[kept].tolist()
        scaling = self.method.model_copy(update={"mass_correction": True})  # the factors hold the volumes too
        spectrum = average_spectra([self._spectra[position] for position in kept], scaling, factors)
        return replace(self._bare, unit=spectrum.unit, spectrum=replace(spectrum, n_batches=n_batches))


def _fingerprints(
    runs: Sequence[Run], wavelength_nm: float | None, method: Method, blank: Run | None, progress: Progress
) -> list[Fingerprint]:
    """Each run's own peak table, with purity, at one wavelength or band."""
    wavelength_nm, band_nm = inputs.shared_detection(runs, wavelength_nm)
    fingerprints = []
    for position, run in enumerate(runs):
        with inputs.naming(runs, position):
            fingerprint = find_fingerprint(run, wavelength_nm, method.time_range, band_nm, np.inf)
            start_min, end_min = method.time_range or (-np.inf, np.inf)
            if not any(start_min <= peak.rt_min <= end_min for peak in fingerprint.peaks):
                raise CannotJudge(
                    _("it has no peaks ({label}); leave it out").format(label=fingerprint.label)
                )
            purities = assess_peaks(run, fingerprint.peaks, method, blank)
        peaks = with_purity(fingerprint.peaks, purities)
        fingerprints.append(replace(fingerprint, peaks=peaks, wavelength_nm=wavelength_nm))
        progress(_("Finding peaks"), position + 1, len(runs))
    return fingerprints


def _aligned(
    fingerprints: Sequence[Fingerprint], target: int | None, method: Method, progress: Progress
) -> tuple[list[AlignedRun], WarpPlan]:
    """The runs aligned to the one at position `target`, or to the most typical; and the warp's plan."""
    start_min, end_min = method.time_range or (-np.inf, np.inf)
    grid_min = reference_grid(
        [t[(t >= start_min) & (t <= end_min)] for t in (f.time_min for f in fingerprints)]
    )
    traces = np.array([np.interp(grid_min, each.time_min, each.signal) for each in fingerprints])
    noise = float(np.median([fingerprint.noise for fingerprint in fingerprints]))
    peaks = [peak for each in fingerprints for peak in each.peaks if start_min <= peak.rt_min <= end_min]
    widths_min, heights = np.array([(peak.width_min, peak.height) for peak in peaks]).T
    width_min = float(np.quantile(widths_min, 0.5, weights=heights, method="inverted_cdf"))
    plan = plan_warp(grid_min, traces, width_min, method.alignment, noise, progress, target)
    runs = []
    for done, fingerprint in enumerate(fingerprints, 1):
        runs.append(align_to(fingerprint, grid_min, traces[plan.target_index], plan, method))
        progress(_("Aligning"), done, len(fingerprints))
    return runs, plan


def _measured(
    runs: Sequence[Run],
    aligned: list[AlignedRun],
    plan: WarpPlan,
    mass_factors: Floats,
    method: Method,
    blank: Run | None,
) -> _MeasuredTrace:
    """The aligned runs, each measured through their average as a later run will be."""
    window_min = method.alignment.match_window_min or _MATCH_WINDOW * (plan.peak_width_min or 0.0)
    draft, whole = draft_trace(aligned, mass_factors, plan, window_min)
    measurements = [measure(run, draft, whole) for run in aligned]

    def matched(trace: ReferenceTrace) -> list[MeasuredInput]:
        pairs = zip(measurements, mass_factors.tolist(), strict=True)
        return [MeasuredInput(each, match(each, trace, window_min), factor) for each, factor in pairs]

    limits_min = np.array([each.places_min for each in measurements])
    spectra = SeenSpectra(runs, limits_min, np.array([peak.width_min for peak in draft.peaks]), method, blank)
    bands = empty_bands(runs, draft, whole)
    pairs = zip(runs, measurements, strict=True)
    in_bands = [band_peaks(run, each, whole, bands) for run, each in pairs] if bands else []
    return _MeasuredTrace(draft, whole, matched(with_norms(draft, matched(draft))), spectra, bands, in_bands)
