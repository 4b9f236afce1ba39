"""Whether what a challenge claims comes true on fresh simulated batches, and how long it takes."""

import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine import Method, analyse, build_reference
from engine.challenge.alterations import (
    GAUSSIAN_AREA,
    diluted,
    with_absorber,
    with_foreign_spectrum,
    with_peak_added,
)
from engine.challenge.leave_one_out import challenge_reference
from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, fia_run, hplc_run
from tests.traces import trace_run

FRESH = 10
FOREIGN = Compound("foreign", 0, 0, (Band(225, 12, 0.6), Band(292, 16)))  # none that the challenge uses


def chromatogram_claims(found, reference, make, share):
    """Each claim on a fresh batch, at this share of its size. Single peaks are changed at their source."""
    trace = reference.traces[0]
    total_area = sum(peak.area for peak in trace.peaks)
    for peak in found.peaks:
        own = min(EXTRACT, key=lambda compound: abs(compound.rt_min - peak.rt_min))
        for factor in (peak.stopped_below, peak.stopped_above):
            changed = replace(own, height_mau=own.height_mau * factor**share)
            yield "A loss or a gain", make([changed if each is own else each for each in EXTRACT])
        if peak.foreign_percent:
            run = make(EXTRACT)
            height = run.absorbance_mau[run.time_min.searchsorted(own.rt_min), 10:].mean()
            added = share * peak.foreign_percent / 100 * height
            spectrum = FOREIGN.spectrum(run.wavelength_nm)
            yield "A foreign spectrum", with_foreign_spectrum(run, own.rt_min, own.width_min, added, spectrum)
    for each in found.new_peak if not found.has_spectra else ():
        height = share * each.percent / 100 * total_area / (GAUSSIAN_AREA * trace.width_min)
        yield "A new peak", with_peak_added(make(EXTRACT), each.rt_min, trace.width_min, height)
    yield "A dilution", diluted(make(EXTRACT), found.diluted_below**share)


def spectrum_claims(found, reference, make, share):
    spectrum = reference.spectrum
    for each in found.new_band:
        band = np.exp(-0.5 * ((spectrum.wavelength_nm - each.at) / 12) ** 2)
        added = share * each.percent / 100 * spectrum.absorbance_mau.max() * band
        yield "A new band", with_absorber(make(EXTRACT), added)
    yield "A dilution", diluted(make(EXTRACT), found.diluted_below**share)


def claims():
    random, stopped = np.random.default_rng(0), defaultdict(lambda: {1: [], 0.5: []})
    for kind in ("one channel", "spectra", "flow injection"):
        for variation in (0.03, 0.08, 0.15):

            def make(compounds, kind=kind, variation=variation):
                keys = {"dose": random.lognormal(0, 0.04), "variation": variation}
                simulate = fia_run if kind == "flow injection" else hplc_run
                run = simulate(int(random.integers(1 << 30)), compounds, **keys)
                return trace_run(run.time_min, run.absorbance_mau[:, 27]) if kind == "one channel" else run

            is_flow = kind == "flow injection"
            method = Method(kind="spectrum") if is_flow else Method(peaks=[{"name": "marker", "rt_min": 5.0}])
            runs = [make(EXTRACT) for _ in range(10)]
            reference = build_reference(runs, method)
            found = challenge_reference(runs, method, reference)
            for share in [1, 0.5] * FRESH:
                for claim, run in (spectrum_claims if is_flow else chromatogram_claims)(
                    found, reference, make, share
                ):
                    stopped[claim][share].append(analyse(run, method, reference).verdict != "pass")
    for claim, by_share in stopped.items():
        yield (
            f"{claim} that the challenge claims",
            f"{np.mean(by_share[1]):.0%} of {len(by_share[1])} are stopped; "
            f"{np.mean(by_share[0.5]):.0%} at half its size",
        )


def duration():
    random = np.random.default_rng(0)
    compounds = [
        Compound(
            "",
            rt_min,
            30 * 30 ** random.random() ** 2,
            (Band(210, 14), Band(random.uniform(240, 350), 20)),
            0.18,
        )
        for rt_min in random.uniform(3, 57, 45)
    ]
    detector = Detector(step_nm=1, scans_per_min=150)
    runs = [
        hplc_run(seed, compounds, variation=0.08, duration_min=60, detector=detector) for seed in range(10)
    ]
    reference, start = build_reference(runs), time.process_time()
    challenge_reference(runs, Method(), reference)
    yield (
        "Ten 60 min runs of 45 peaks, 9,001 scans × 201 wavelengths",
        f"{time.process_time() - start:.0f} s of CPU",
    )


def rows():
    yield from claims()
    yield from duration()
