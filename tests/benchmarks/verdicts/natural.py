"""References of different batches: the real red peonies, and batches made from the other real runs."""

from functools import cache
from itertools import product

import numpy as np

from engine import Method, analyse, build_reference, read
from engine.challenge.alterations import (
    GAUSSIAN_AREA,
    broadened,
    diluted,
    drifted,
    noisier,
    with_absorbance,
    with_peak_added,
    with_peak_scaled,
)
from engine.peaks import find_fingerprint
from engine.studies.trends import follow_ratios
from tests.altered import batches_of, near_copies, peak_width_min
from tests.benchmarks.verdicts.chromatograms import TEA, counted, extracts, tea, teas, without_hump
from tests.engine.purity.extracts import GRAPES, main_peaks, with_foreign
from tests.engine.purity.spiking import real_run
from tests.real_data import DATA
from tests.traces import chromatogram

PEONY_MARKERS_MIN = (3.27, 16.73, 26.27, 32.28)  # its four largest peaks


def marked(rt_min, **keys):
    return Method(peaks=[{"name": "marker", "rt_min": rt_min}], **keys)


def largest(result, count):
    known = [peak for peak in result.peaks if peak.reference_peak is not None]
    return sorted(known, key=lambda peak: -peak.area)[:count]


def peonies():
    runs = [read(path) for path in sorted(DATA.glob("red-peony/*.csv"))]
    reference = build_reference(runs)
    trace = reference.traces[0]
    main = max(trace.peaks, key=lambda peak: peak.area)
    spans = (
        "×{:.2f}–{:.2f}".format(*span) for span in (main.usual_range, main.marker_range, trace.hump_range)
    )
    yield (
        "Eight red peonies, whose paeoniflorin spans ×0.82–1.30",
        "It is allowed {}, or {} as a marker, and the hump {}; ".format(*spans)
        + f"{sum('checks almost nothing' in each for each in reference.warnings)} warnings of a wide range",
    )
    good = [
        (run, method, next(peak for peak in result.peaks if peak.name))
        for run, method in product(runs, map(marked, PEONY_MARKERS_MIN))
        if (result := analyse(run, method, reference)).verdict == "pass"
    ]
    for factors in ((0.2,), (0.3, 3)):
        results = [
            analyse(with_peak_scaled(run, peak, factor), method, reference)
            for (run, method, peak), factor in product(good, factors)
        ]
        yield (
            f"One of their four largest peaks as a marker, at {' or '.join(f'×{each}' for each in factors)}",
            f"{counted(results, 'stopped')} are stopped",
        )


@cache
def steady_products():
    """Each with its method, a reference of ten batches whose peaks vary by 3%, and twenty more such."""
    chosen = {"green tea": (tea("019"), TEA), "chimarrão": (tea("018"), TEA)}
    for kind in ("wines", "coffee, 14–24 min", "goldenrod", "red peony"):
        chosen[kind] = extracts(kind)[0][:2]
    products = {}
    for seed, (name, (run, method)) in enumerate(chosen.items()):
        batches = batches_of(run, 30, 0.03, seed, method.time_range)
        products[name] = method, build_reference(batches[:10], method), batches[10:]
    return products


def steady():
    fresh, aged, lowered = [], [], []
    for method, reference, batches in steady_products().values():
        width_min = peak_width_min(batches[0], method.time_range)
        results = [analyse(batch, method, reference) for batch in batches]
        fresh += results
        for batch, stretch in zip(batches, [0.96, 1.04] * 10, strict=True):
            worn = drifted(broadened(batch, 1.3, width_min), stretch)
            aged.append(analyse(worn, method, reference))
        for batch, result in zip(batches[:10], results, strict=False) if method is TEA else ():
            lowered += [
                analyse(with_peak_scaled(batch, p, 0.7), method, reference) for p in largest(result, 4)
            ]
    yield "Steady batches of six products (3% for each peak), against ten such", f"{counted(fresh)} pass"
    yield "The same, 30% broader and with 4% drift", f"{counted(aged)} pass"
    yield (
        "Steady teas, one of the four largest peaks down by 30%",
        f"{counted(lowered, 'stopped')} are stopped",
    )


def made_up():
    for is_named in (True, False):
        results = []
        for run, reference, _ in teas():
            whole = analyse(run, TEA, reference)
            for peak in largest(whole, 2):
                rt_min = reference.traces[0].peaks[peak.reference_peak].rt_min
                method = marked(rt_min, time_range=TEA.time_range) if is_named else TEA
                results.append(analyse(diluted(run, 72 / whole.grade.p, [peak]), method, reference))
        yield (
            "A tea cut to 72% of its reference, with one of its two largest peaks made up, "
            + ("named as a marker" if is_named else "unnamed"),
            f"{counted(results, 'stopped')} are stopped",
        )


def several_made_up():
    results = []
    for method, reference, batches in steady_products().values():
        for batch, count in zip(batches, (1, 2, 3, 4) * 2, strict=False):
            whole = analyse(batch, method, reference)
            results.append(
                analyse(diluted(batch, 72 / whole.grade.p, largest(whole, count)), method, reference)
            )
    yield (
        "Steady batches of six products cut to 72%, with one to four unnamed large peaks made up",
        f"{counted(results, 'stopped')} are stopped",
    )
    runs, results = [real_run(path) for path in GRAPES], []
    for method in (Method(wavelength=280), marked(13.74, wavelength=280)):
        reference = build_reference(runs, method)
        for run in runs:
            whole = analyse(run, method, reference)
            made = [peak for peak in whole.peaks if peak.name] or largest(whole, 1)
            results.append(analyse(diluted(run, 72 / whole.grade.p, made), method, reference))
    yield (
        "Grape at 280 nm, with only two common peaks, cut likewise with one made up, named or not",
        f"{counted(results, 'stopped')} are stopped",
    )


def dyes():
    """As wide as the run's peaks, at seven even steps, with 30% of the tallest peak's height."""
    results = []
    for path, nm, time_range in (
        ("extracts/coffee.csv", 280, (14, 24)),
        ("extracts/coffee.csv", 254, None),
        (GRAPES[0], 280, None),
        (GRAPES[3], 280, None),
    ):
        run, method = real_run(path), Method(wavelength=nm, time_range=time_range)
        reference, trace = build_reference(near_copies(run), method), find_fingerprint(run, nm, time_range)
        dye = 0.3 * max(peak.height for peak in trace.peaks) * 0.5 ** (((run.wavelength_nm - 370) / 15) ** 2)
        width_min = reference.traces[0].width_min
        for seed, rt_min in enumerate(np.linspace(*trace.time_range, 9)[1:-1]):
            results.append(
                analyse(noisier(with_peak_added(run, rt_min, width_min, dye), seed), method, reference)
            )
    yield (
        "A dye of 30% at 370 nm, in coffee and grape judged at 254 or 280 nm",
        f"{counted(results, 'stopped')} are stopped",
    )


def impure_inputs():
    method, _, batches = steady_products()["goldenrod"]
    told, later = [], []
    for peak, percent in product(main_peaks(batches[0], method), (10, 30)):
        runs = [with_foreign(batches[0], peak, "caffeine", percent), *batches[1:10]]
        inputs = build_reference(runs, method).inputs
        told.append([bool(each.outlier) for each in inputs] == [True] + [False] * 9)
        rest = build_reference(
            [run for run, each in zip(runs, inputs, strict=True) if not each.outlier], method
        )
        later.append(analyse(noisier(runs[0], 1), method, rest))
    yield (
        "One of ten goldenrod inputs has 10% or 30% of caffeine under a main peak",
        f"The build names it, and no other, in {sum(told)} of {len(told)}; "
        f"once it is dropped, {counted(later, 'stopped')} such runs are stopped",
    )


def humps():
    results = [
        analyse(without_hump(run, 0.5), method, reference)
        for kind in ("wines", "red peony")
        for run, method, reference in extracts(kind)
    ]
    yield "Wines and peonies with half of the hump removed", f"{counted(results, 'stopped')} are stopped"
    wines = [run for run, _, _ in extracts("wines")]
    reference = build_reference(wines)
    results = [analyse(without_hump(run, 0.75), None, reference) for run in wines]
    yield "Wines with three quarters removed, against all four", f"{counted(results, 'stopped')} are stopped"


def creeping_markers():
    told_at = []
    for name in ("green tea", "chimarrão"):
        method, reference, batches = steady_products()[name]
        series = batches_of(batches[0], 30, 0.03, 50, method.time_range)
        results = [analyse(batch, method, reference) for batch in series]
        for marker in largest(results[0], 3):
            known = reference.traces[0].peaks[marker.reference_peak]
            ratios = []
            for batch, result, factor in zip(series, results, np.linspace(1, 2 / 3, 30), strict=True):
                own = next(peak for peak in result.peaks if peak.reference_peak == marker.reference_peak)
                found = analyse(with_peak_scaled(batch, own, factor), method, reference).fingerprints[0]
                ratios += [p.relative_ratio for p in found.common_peaks if p.reference_rt_min == known.rt_min]
            points = follow_ratios(ratios, *known.marker_range)
            told_at.append(next((n for n, each in enumerate(points, 1) if each and each.direction < 0), None))
    told = list(filter(None, told_at))
    yield (
        "A steady tea's marker falls by a third over 30 batches",
        f"A trend is told in {len(told)} of {len(told_at)} series, by batch {max(told)}",
    )


def blank_shares():
    results = []
    for run, reference, _ in teas():
        whole = analyse(run, TEA, reference)
        limit = whole.fingerprints[0].non_common_percent + 0.8
        method = Method(time_range=TEA.time_range, max_non_common_percent=limit)
        height = 0.01 * sum(peak.area for peak in whole.peaks) / (GAUSSIAN_AREA * 0.18)
        empty = with_absorbance(run, np.random.default_rng(0).normal(0, 0.03, run.time_min.size))
        blank = with_peak_added(empty, 25.5, 0.18, height)
        results.append(
            analyse(with_peak_added(run, 25.5, 0.18, 2.7 * height), method, reference, blank=blank)
        )
    yield (
        "A tea's new peak of 2.7%, of which the blank has 1%, where `non_common` has 0.8% to spare",
        f"{counted(results, 'fail')} fail",
    )


def long_tails(n_references=20, n_batches=20):
    """Eleven peaks whose shares move together with the variety, and each by itself, with long tails."""
    shares = np.array([42, 24, 12, 5.5, 4.5, 3.3, 2.5, 2.1, 1.2, 0.8, 0.6])
    times_min = (7, 7.9, 5, 5.6, 9.8, 8.7, 3.3, 6.2, 4, 10.8, 2.4)
    by_variety = np.array([-0.35, 0.15, 0.7, 1, -0.6, 0.4, 1.3, 0.9, 1.3, -0.3, 0.8])
    random = np.random.default_rng(1)

    def composition(spread, usual=shares):
        own = 0.4 * random.standard_t(3, shares.size).clip(-6, 6) * np.minimum((10 / shares) ** 0.3, 1.6)
        heights = usual * np.exp(spread * (0.8 * by_variety * random.standard_t(5) + own))
        return heights / heights.sum()

    def batch(spread, related=None):
        heights = composition(spread) * 2000 * random.lognormal(0, 0.05)
        heights = heights if related is None else 0.8 * heights + 0.2 * 2000 * related
        return chromatogram(
            list(zip(times_min, heights, strict=True)), seed=int(random.integers(1e9)), points=801
        )

    by_spread = {}
    for spread in (0.15, 0.3):
        results, references = [], []
        for _ in range(n_references):
            references.append(build_reference([batch(spread) for _ in range(10)]))
            results += [analyse(batch(spread), None, references[-1]) for _ in range(n_batches)]
        by_spread[spread] = references
        yield (
            f"Simulated batches that vary by about {spread:.0%} with long tails, against references of 10",
            f"{counted(results)} pass",
        )
    for spread, references in by_spread.items():
        # A related product has the same compounds, each about three times as much or as little.
        blends = [
            analyse(
                batch(spread, composition(spread, shares * random.lognormal(0, 1.2, shares.size))), None, each
            )
            for each in references * 5
        ]
        yield (
            f"Those that vary by {spread:.0%}, with 20% of a related product",
            f"{counted(blends, 'stopped')} are stopped",
        )


def rows():
    for trial in (
        peonies,
        steady,
        made_up,
        several_made_up,
        dyes,
        impure_inputs,
        humps,
        creeping_markers,
        blank_shares,
        long_tails,
    ):
        yield from trial()
