"""Good and bad batches on an instrument with troubles of its own."""

from functools import cache
from itertools import permutations

import numpy as np

from engine import Method, analyse, build_reference
from engine.challenge.alterations import (
    GAUSSIAN_AREA,
    broadened,
    drifted,
    noisier,
    scaled,
    tailed,
    with_absorbance,
    with_absorber,
    with_peak_added,
    with_peak_scaled,
)
from engine.result import Sample
from engine.simulation.herbal_runs import peak_shape
from tests.altered import (
    flow_injection_of,
    near_copies,
    offset,
    spiked,
    with_peak_changed,
    with_peak_moved,
)
from tests.benchmarks.verdicts.chromatograms import TEA, counted, extracts, teas
from tests.engine.purity.extracts import GOLDENRODS, GRAPES, spectrum_on, with_foreign
from tests.engine.purity.spiking import aldehyde, real_run
from tests.traces import chromatogram, trace_run

# Each takes a run and its peaks' width. Tails of 0.7 and 1.1 widths give tailing factors of 1.5 and 1.9.
WEAR = {
    "tailing 1.5": lambda run, width_min: tailed(run, 0.7 * width_min),
    "tailing 1.9": lambda run, width_min: tailed(run, 1.1 * width_min),
    "fronting 0.75": lambda run, width_min: tailed(run, -0.7 * width_min),
    "45% broader": lambda run, width_min: broadened(run, 1.45, width_min),
    "tailing 1.5, 20% broader and 3% later": lambda run, width_min: drifted(
        tailed(broadened(run, 1.2, width_min), 0.7 * width_min), 1.03, is_followed=run.time_min[0] > 1
    ),
}
OFFSETS_NM = (-1.5, -1, 1, 1.5)


@cache
def products():
    """Each run, with its method and its reference."""
    found = [(run, TEA, reference) for run, reference, _ in teas()]
    for kind in ("wines", "coffee, 14–24 min", "coffee, whole", "goldenrod"):
        found += extracts(kind)
    method = Method(time_range=(1.5, 3))
    runs = map(aldehyde, ("ba_1", "ba_0.5", "ome_1", "ome_0.5"))
    return found + [(run, method, build_reference(near_copies(run), method)) for run in runs]


def width_of(reference):
    return reference.traces[0].width_min


@cache
def main_peaks(run, method, reference):
    """The three largest that are common and do not saturate the detector."""
    peaks = [
        peak
        for peak in analyse(run, method, reference).peaks
        if peak.reference_peak is not None
        and reference.traces[0].peaks[peak.reference_peak].common
        and peak.area_percent > 3
        and peak.purity.obstacle != "saturated"
    ]
    return sorted(peaks, key=lambda peak: -peak.area)[:3]


def passing(pairs):
    """`pairs` holds the result of each altered run, and that of the run as it was."""
    graded = [(worn, fresh) for worn, fresh in pairs if worn.grade]
    text = f"{counted([worn for worn, _ in pairs])} pass; P moves by "
    text += f"{max(abs(worn.grade.p - fresh.grade.p) for worn, fresh in graded):.1f} at most"
    ratios = [peak.ratio for worn, _ in graded for each in worn.fingerprints for peak in each.common_peaks]
    return text + (f"; no peak is above ×{max(ratios):.1f}" if ratios else "")


def good():
    fresh = [analyse(*each) for each in products()]
    for name, wear in WEAR.items():
        worn = [
            analyse(noisier(wear(run, width_of(reference)), 1), method, reference)
            for run, method, reference in products()
        ]
        yield f"Good runs, {name}", passing(list(zip(worn, fresh, strict=True)))
    pairs = [
        (analyse(offset(run, nm), method, reference), own)
        for (run, method, reference), own in zip(products(), fresh, strict=True)
        for nm in OFFSETS_NM
        if run.has_spectra
    ]
    yield "Good runs, with the wavelengths 1 or 1.5 nm off", passing(pairs)
    pairs = []
    for run, method, reference in products()[::2]:
        worn = WEAR["tailing 1.5"](run, width_of(reference))
        old = build_reference(near_copies(worn), method)
        pairs.append((analyse(run, method, old), analyse(worn, method, old)))
    yield "Good runs on a new column, against a reference with tailing 1.5", passing(pairs)


def contents():
    """The three largest peaks are assayed, and their areas are compared with those of the unworn run."""
    limit, batch, changes = {"unit": "mg/mL", "min": 0.01, "standard_mg_ml": 0.1}, Sample(batch="B1"), []
    for run, method, reference in products():
        known = [reference.traces[0].peaks[p.reference_peak] for p in main_peaks(run, method, reference)]
        named = [{"name": f"M{k}", "rt_min": peak.rt_min, "content": limit} for k, peak in enumerate(known)]
        method = Method(time_range=method.time_range, peaks=named)
        fresh = analyse(run, method, reference, batch)
        for name in ("tailing 1.5", "tailing 1.9"):
            worn = analyse(WEAR[name](run, width_of(reference)), method, reference, batch)
            doubted = [each.values["name"] for each in worn.findings if each.code == "worn_area"]
            changes += [
                (abs(own.area / usual.area - 1), own.name in doubted)
                for own, usual in zip(worn.markers, fresh.markers, strict=True)
                if own.flag == usual.flag == "by_sequence"
            ]
    large, small = [told for by, told in changes if by > 0.03], [told for by, told in changes if by < 0.01]
    yield (
        "A marker's area with tailing 1.5 or 1.9",
        f"{sum(large)} of {len(large)} that are over 3% off are `worn_area`, "
        f"and {sum(small)} of {len(small)} that are within 1%",
    )


def beyond():
    results = [
        analyse(worn, method, reference)
        for run, method, reference in products()
        for worn in (tailed(run, 2 * width_of(reference)), broadened(run, 2.1, width_of(reference)))
        + ((offset(run, 3),) if run.has_spectra else ())
    ]
    told = sum(
        r.findings[0].code in ("tailing", "broadening", "wavelength_offset") for r in results if r.findings
    )
    yield (
        "Good runs with tailing 2.8, 2.1 times as broad, or 3 nm off",
        f"{counted(results, 'review')} are `review`, {told} with that cause first",
    )


def spikes():
    results = [
        analyse(spiked(run, peak.rt_min + at * peak.width_min, share * peak.height), method, reference)
        for run, method, reference in products()
        for peak, at, share in zip(
            main_peaks(run, method, reference), (0, 0.5, -0.4), (1, 0.2, -0.5), strict=False
        )
    ]
    yield "A spike of two scans on a large peak", f"{counted(results)} pass"
    random, results = np.random.default_rng(0), []
    for run, method, reference in products():
        for peak in main_peaks(run, method, reference) * 2:
            rt_min = peak.rt_min + random.uniform(-1.2, 1.2) * peak.width_min
            height = random.choice([-0.3, 0.1, 0.3, 1, 3]) * peak.height
            results.append(analyse(spiked(run, rt_min, height, random.integers(1, 7)), method, reference))
    verdicts = [each.verdict for each in results]
    yield (
        "A spike of one to six scans, and of 0.1 to 3 times the peak's height",
        f"{len(verdicts) - verdicts.count('fail')} of {len(verdicts)} do not fail; "
        f"{verdicts.count('pass')} pass",
    )
    results = []
    for run, method, reference in products():
        peak, step_min = main_peaks(run, method, reference)[0], np.median(np.diff(run.time_min))
        for scans in (2.2, 3, 4):
            added = with_peak_added(run, peak.rt_min + 2 * peak.width_min, scans * step_min, peak.height)
            results.append(analyse(added, method, reference))
    taken = sum(bool(each.spikes_min) for each in results)
    yield "A real peak that is only 2.2 to 4 scans wide", f"{taken} of {len(results)} are taken for a spike"


def moved():
    results = {False: [], True: []}
    for run, method, reference in products()[:-4]:  # the aldehydes have no neighbours
        for peak, widths in zip(main_peaks(run, method, reference), (2, -2, 2), strict=False):
            results[run.has_spectra].append(analyse(with_peak_moved(run, peak, widths), method, reference))
    for has_spectra, own in results.items():
        told = sum(
            bool(r.fingerprints[0].displaced_min) or any(f.code == "displaced_peak" for f in r.findings)
            for r in own
        )
        verdict = "pass" if has_spectra else "review"
        yield (
            f"A large peak moves by two widths, {'with' if has_spectra else 'without'} spectra",
            f"{told} of {len(own)} are told so; {counted(own, verdict)} are `{verdict}`",
        )


def faults(run, method, reference):
    first, *_, last = main_peaks(run, method, reference) * 2
    width_min = width_of(reference)
    height = 0.06 * sum(peak.area for peak in reference.traces[0].peaks) / (GAUSSIAN_AREA * width_min)
    yield "a large peak removed", with_peak_scaled(run, last, 0)
    yield "the largest peak at ×0.45", with_peak_scaled(run, first, 0.45)
    yield "a dilution to 70%", scaled(run, 0.7)
    yield (
        "a new peak of 6% beside the largest",
        with_peak_added(run, first.rt_min + 2 * width_min, width_min, height),
    )
    if run.has_spectra:
        yield (
            "10% of a foreign compound under a large peak",
            with_foreign(run, first, "anisaldehyde" if run.time_min[-1] > 5 else "caffeine", 10),
        )
        yield "a large peak's spectrum 4 nm away", with_peak_changed(run, first, lambda own: offset(own, 4))


def bad():
    results = {}
    for run, method, reference in products()[::2]:
        width_min, peak = width_of(reference), main_peaks(run, method, reference)[0]
        for name, faulty in faults(run, method, reference):
            worn = [WEAR[each](faulty, width_min) for each in ("tailing 1.9", "45% broader")]
            worn += [
                spiked(faulty, peak.rt_min, peak.height),
                *([offset(faulty, -1)] if run.has_spectra else []),
            ]
            alone, laid_on = results.setdefault(name, ([], []))
            alone.append(analyse(faulty, method, reference))
            if alone[-1].verdict != "pass":
                laid_on += [analyse(each, method, reference) for each in worn]
    for name, (alone, laid_on) in results.items():
        failed = sum(each.verdict == "fail" for each in laid_on)
        yield (
            name.capitalize(),
            f"{counted(alone, 'stopped')} are stopped; with each trouble on top of those, "
            f"{counted(laid_on, 'stopped')}, of which {failed} fail",
        )


def with_whole_peak_changed(run, trace, peak, change):
    """As `with_peak_changed`, but for a Gaussian of the peak's whole height above the baseline."""
    signal, baseline = (
        np.interp(run.time_min, trace.time_min, each) for each in (trace.signal, trace.baseline)
    )
    own = np.clip(peak.height * peak_shape(run.time_min, peak.rt_min, peak.width_min), 0, signal.clip(0))
    apex = run.time_min.searchsorted(peak.rt_min)
    own = np.outer(own / (signal + baseline)[apex], run.absorbance_mau[apex])
    return with_absorbance(run, run.absorbance_mau - own + change(with_absorbance(run, own)).absorbance_mau)


def crowded():
    """Little of a fused peak stands above its valleys, so `faults` changes little of it."""
    alone, laid_on = [], []
    for run, method, reference in products()[6:12]:
        trace = analyse(run, method, reference).fingerprints[0]
        first, *_, last = main_peaks(run, method, reference)
        changes = [(last, lambda own: scaled(own, 0)), (first, lambda own: scaled(own, 0.45))]
        for peak, change in changes + [(first, lambda own: offset(own, 4))] * run.has_spectra:
            faulty = with_whole_peak_changed(run, trace, peak, change)
            alone.append(analyse(faulty, method, reference))
            worn = (WEAR[each](faulty, width_of(reference)) for each in ("tailing 1.9", "45% broader"))
            laid_on += [analyse(each, method, reference) for each in worn]
    yield (
        "Wines and coffee: a whole fused peak removed, at ×0.45, or 4 nm away",
        f"{counted(alone, 'stopped')} are stopped; tailing or broader, {counted(laid_on, 'stopped')}",
    )


def flow_injections():
    method, pairs, bad = Method(kind="spectrum"), {}, []
    troubles = {
        "30% broader, or with tailing": (lambda run: broadened(run, 1.3, 0.1), lambda run: tailed(run, 0.1)),
        "with a spike at the top": (lambda run: spiked(run, 0.5, 300),),
        "1 nm off": (lambda run: offset(run, 1), lambda run: offset(run, -1)),
    }
    for number, path in enumerate((*GOLDENRODS, GRAPES[0], "extracts/coffee.csv")):
        batches = [flow_injection_of(real_run(path), 100 * number + seed) for seed in range(15)]
        reference, caffeine = build_reference(batches[:10], method), spectrum_on(batches[0], "caffeine")
        for batch in batches[10:]:
            fresh = analyse(batch, method, reference)
            faulty = [scaled(batch, 0.7)]
            faulty += [] if "coffee" in path else [with_absorber(batch, 40 * caffeine / caffeine.max())]
            for name, changes in troubles.items():
                pairs.setdefault(name, []).extend(
                    (analyse(c(batch), method, reference), fresh) for c in changes
                )
                bad += [analyse(changes[0](each), method, reference) for each in faulty]
    for name, own in pairs.items():
        yield f"Flow injections, {name}", passing(own)
    yield "The same, diluted to 70% or with 5% of caffeine", f"{counted(bad, 'stopped')} are stopped"


def series_of_peaks(seed, count, spread, unevenness):
    """Peaks at like steps, as homologues elute. Each seed gives other heights, and another start."""
    random = np.random.default_rng(seed)
    steps = random.uniform() + np.arange(count) + random.normal(0, unevenness, count)
    peaks = zip(1.2 + 8 / count * steps, 100 * random.lognormal(0, spread, count), strict=True)
    return chromatogram(list(peaks), seed=seed, points=1501, width_min=0.1)


def stretch_of(path, start_min):
    """8.6 min of a real run, as a run of its own."""
    run, time_min = real_run(path), np.linspace(0, 8.6, 1200)
    return trace_run(time_min, np.interp(start_min + time_min, run.time_min, run.absorbance_mau.mean(axis=1)))


def strangers():
    groups = {kind: extracts(kind) for kind in ("wines", "goldenrod", "red peony")}
    runs = {
        "14 like peaks": [series_of_peaks(seed, 14, 0.3, 0.05) for seed in range(7)],
        "10 unlike peaks": [series_of_peaks(seed, 10, 1.2, 0) for seed in range(7)],
        "6 uneven peaks": [series_of_peaks(seed, 6, 0.6, 0.15) for seed in range(7)],
        "stretches of five extracts": [
            stretch_of(GOLDENRODS[0], 10),
            stretch_of("teas/ASCIIData012.txt", 9),
            stretch_of("teas/ASCIIData011.txt", 4),
            stretch_of("teas/ASCIIData011.txt", 15),
            stretch_of("extracts/coffee.csv", 12),
            stretch_of("red-peony/batch1.csv", 12),
            stretch_of("extracts/wine-1.csv", 4),
        ],
    }
    for kind, own in runs.items():
        groups[kind] = [(run, Method(), build_reference(near_copies(run))) for run in own]
    for kind, group in groups.items():
        results = [analyse(run, method, other) for (run, method, _), (_, _, other) in permutations(group, 2)]
        shifted = [
            analyse(drifted(run, stretch, is_followed=stretch > 1 and kind != "goldenrod"), method, reference)
            for run, method, reference in group
            for stretch in (0.85, 1.18)
        ]
        told = [sum(any(f.code == "shift" for f in r.findings) for r in each) for each in (results, shifted)]
        yield (
            f"{kind.capitalize()}: against each other, and at 0.85 or 1.18 of their own retention",
            f"{told[0]} of {len(results)} strangers and {told[1]} of {len(shifted)} others are `shift`",
        )


TRIALS = (good, contents, beyond, spikes, moved, bad, crowded, flow_injections, strangers)


def rows():
    for trial in TRIALS:
        yield from trial()
