"""Good batches on an aged column, and bad ones, made from the real chromatograms."""

from collections import Counter
from functools import cache
from itertools import permutations, product

import numpy as np

from engine import Method, analyse, build_reference, read
from engine.challenge.alterations import (
    broadened,
    drifted,
    noisier,
    with_absorbance,
    with_hump_scaled,
    with_peak_scaled,
)
from engine.peaks import find_fingerprint
from engine.simulation.herbal_runs import peak_shape
from tests.altered import near_copies, peak_width_min
from tests.real_data import DATA
from tests.traces import PEAKS, chromatogram, gaussian_area, trace_run

TEA = Method(time_range=(3, 32))
TEAS = {"green": ("012", "019", "023"), "chimarrão": ("011", "018", "022")}
EXTRACTS = {
    "coffee, 14–24 min": ("extracts/coffee.csv", (14, 24)),
    "coffee, whole": ("extracts/coffee.csv", None),
    "wines": ("extracts/wine-*.csv", None),
    "grape": ("extracts/grape-*.csv", None),
    "goldenrod": ("goldenrod/*.csv", None),
    "red peony": ("red-peony/*.csv", None),
}


@cache
def tea(number):
    return read(DATA / "teas" / f"ASCIIData{number}.txt")


@cache
def tea_reference(*numbers):
    return build_reference([tea(number) for number in numbers], TEA)


def teas():
    """Each injection, with the reference of its two repeats and that of the other tea.

    022 is 23% stronger than its repeats and rightly fails against them, so its reference holds all three.
    """
    for own, other in permutations(TEAS.values()):
        for number in own:
            repeats = [each for each in own if each != number or number == "022"]
            yield tea(number), tea_reference(*repeats), tea_reference(*other)


def aged(run, stretch):
    return broadened(drifted(run, stretch, bow_min=0.2), 1.2, 0.18)


def largest_peaks(run, reference, count):
    peaks = [peak for peak in analyse(run, TEA, reference).peaks if peak.reference_peak is not None]
    return sorted(peaks, key=lambda peak: -peak.area)[:count]


@cache
def extracts(kind):
    """Each run, with its method and a reference of near copies of it."""
    pattern, time_range = EXTRACTS[kind]
    method = Method(time_range=time_range)
    return [
        (run, method, build_reference(near_copies(run), method))
        for run in map(read, sorted(DATA.glob(pattern)))
    ]


def worn(run, time_range, keeps_its_window=False):
    """Nine injections: three widths at three retentions, each with fresh noise."""
    width_min = peak_width_min(run, time_range)
    for seed, (factor, stretch) in enumerate(product((1, 1.15, 1.3), (0.96, 1, 1.04))):
        # Some files are a few minutes cut from a run, so the recording must go with the peaks.
        yield noisier(
            drifted(
                broadened(run, factor, width_min),
                stretch,
                is_followed=run.time_min[0] > 1 and not keeps_its_window,
            ),
            seed,
        )


def without_hump(run, share):
    return with_hump_scaled(run, 1 - share, peak_width_min(run))


def counted(results, verdict="pass"):
    """Such as "34 of 36", with the findings of the rest."""
    others = Counter(r.findings[0].code if r.findings else "pass" for r in results if not is_as(r, verdict))
    rest = ", ".join(f"{count} `{code}`" for code, count in others.most_common() if code != "pass")
    return f"{len(results) - others.total()} of {len(results)}" + (f" (not: {rest})" if rest else "")


def is_as(result, verdict):
    return result.verdict != "pass" if verdict == "stopped" else result.verdict == verdict


def ageing():
    stretches = np.arange(0.92, 1.085, 0.01)
    results, errors, others = [], [], []
    for run, reference, other in teas():
        fresh = analyse(run, TEA, reference).grade.p
        results += [analyse(aged(run, stretch), TEA, reference) for stretch in stretches]
        errors += [abs(each.grade.p - fresh) for each in results[-stretches.size :] if each.grade]
        others += [analyse(aged(run, stretch), TEA, other) for stretch in np.arange(0.8, 1.21, 0.04)]
    yield (
        "Teas at 0.92–1.08 of their retention, with a 0.2 min bow and 20% broader",
        f"{counted(results)} pass; P moves by {max(errors):.1f} points at most",
    )
    far = [
        analyse(aged(run, stretch), TEA, reference) for run, reference, _ in teas() for stretch in (0.8, 1.2)
    ]
    yield "The same at 0.8 and 1.2", f"{counted(far, 'review')} are `review`"
    yield "One tea against the other's reference, at 0.8–1.2", f"{counted(others, 'stopped')} are stopped"


def crowded():
    for kind in EXTRACTS:
        results = [
            analyse(each, method, reference)
            for run, method, reference in extracts(kind)
            for each in worn(run, method.time_range)
        ]
        error = max(abs(each.grade.p - 100) for each in results if each.grade)
        yield (
            f"{kind.capitalize()}: fresh noise, up to 30% broader, 4% drift",
            f"{counted(results)} pass; P is within {error:.1f} points of 100",
        )
    for kind in ("grape", "goldenrod"):
        results = [
            analyse(each, method, reference)
            for run, method, reference in extracts(kind)
            for each in worn(run, method.time_range, keeps_its_window=True)
        ]
        error = max(abs(each.grade.p - 100) for each in results if each.grade)
        yield (
            f"{kind.capitalize()} likewise, with peaks drifting out of the few minutes that the file holds",
            f"{counted(results)} pass; P is within {error:.1f} points of 100",
        )
    wines = [
        analyse(drifted(run, stretch), method, reference)
        for (run, method, _), (_, _, reference) in permutations(extracts("wines"), 2)
        for stretch in (0.96, 1, 1.04)
    ]
    yield "One wine against another's reference", f"{counted(wines, 'stopped')} are stopped"
    humps = [
        analyse(without_hump(run, 0.75), method, reference) for run, method, reference in extracts("wines")
    ]
    yield "Wines with three quarters of the hump removed", f"{counted(humps, 'stopped')} are stopped"
    grapes = build_reference([run for run, _, _ in extracts("grape")]).inputs
    passed = sum(each.verdict == "pass" for each in grapes)
    yield "Grape: each real repeat against the other four", f"{passed} of {len(grapes)} pass"


def single_peaks():
    results = []
    for run, reference, _ in teas():
        for peak in largest_peaks(run, reference, 6):
            named = {"name": "marker", "rt_min": reference.traces[0].peaks[peak.reference_peak].rt_min}
            method = Method(time_range=TEA.time_range, peaks=[named])
            lacking = with_peak_scaled(run, peak, 0)
            results += [
                analyse(each, method, reference)
                for each in (lacking, aged(lacking, 0.95), aged(lacking, 1.06))
            ]
    misnamed = sum(any(peak.name for peak in result.peaks) for result in results)
    yield (
        "One of a tea's six largest peaks removed, with and without drift",
        f"{counted(results, 'fail')} fail; its name goes to another peak in {misnamed}",
    )
    for factor in (0.2, 0.45, 1.9, 3):
        results = [
            analyse(with_peak_scaled(run, peak, factor), TEA, reference)
            for run, reference, _ in teas()
            for peak in largest_peaks(run, reference, 5)
        ]
        yield f"One of a tea's five largest peaks at ×{factor}", f"{counted(results, 'stopped')} are stopped"


def ghosts():
    alone, excused = [], []
    for run, reference, _ in teas():
        total_area = sum(peak.area for peak in analyse(run, TEA).peaks)
        for rt_min in (5.4, 10.2, 17.6, 25.5):
            ghost = 0.03 * total_area / gaussian_area(1, 0.18) * peak_shape(run.time_min, rt_min, 0.18)
            blank = with_absorbance(run, ghost + np.random.default_rng(0).normal(0, 0.03, ghost.size))
            spoilt = with_absorbance(run, run.absorbance_mau[:, 0] + ghost)
            alone.append(analyse(spoilt, TEA, reference))
            excused.append(analyse(spoilt, TEA, reference, blank=blank))
    yield "Teas with a new peak of 3%", f"{counted(alone, 'fail')} fail"
    yield "The same, where the blank has that peak too", f"{counted(excused)} pass"


def adulterants():
    """A peak as wide as the run's own, at even steps, wherever that falls among them."""
    chosen = {"a green tea": (tea("019"), TEA), "the coffee, 14–24 min": extracts("coffee, 14–24 min")[0][:2]}
    chosen["a wine, 1–20 min"] = extracts("wines")[2][0], Method(time_range=(1, 20))
    for name, (run, method) in chosen.items():
        trace = find_fingerprint(run, time_range=method.time_range)
        run = trace_run(trace.time_min, trace.signal + trace.baseline)
        reference, width_min = (
            build_reference(near_copies(run), method),
            peak_width_min(run, method.time_range),
        )
        height = 0.04 * sum(peak.area for peak in reference.traces[0].peaks) / gaussian_area(1, width_min)
        results = [
            analyse(
                trace_run(
                    run.time_min,
                    run.absorbance_mau[:, 0] + height * peak_shape(run.time_min, rt_min, width_min),
                ),
                method,
                reference,
            )
            for rt_min in np.linspace(*method.time_range, 52)[1:-1]
        ]
        yield (
            f"A new peak of 4% at 50 times across {name}, without spectra",
            f"{counted(results, 'stopped')} are stopped",
        )


def blends():
    for share in (0.1, 0.2):
        runs = [run for run, _, _ in teas()]
        results = [
            analyse(
                with_absorbance(run, (1 - share) * run.absorbance_mau + share * other.absorbance_mau),
                TEA,
                reference,
            )
            for (run, reference, _), other in zip(teas(), runs[3:] + runs[:3], strict=True)
        ]
        yield f"One tea with {share:.0%} of the other", f"{counted(results, 'stopped')} are stopped"


def varied_batch(random, peaks, spreads):
    heights = [
        height * random.lognormal(0, spread) for (_, height), spread in zip(peaks, spreads, strict=True)
    ]
    varied = [(rt_min, height) for (rt_min, _), height in zip(peaks, heights, strict=True)]
    return chromatogram(varied, seed=int(random.integers(1 << 30)), points=1201)


def natural_variation(n_references=20, n_batches=25):
    random, flagged = np.random.default_rng(0), 0
    for number in range(n_references):
        peaks = PEAKS if number % 2 else [(0.8 + 0.55 * k, 40 * 10 ** random.random()) for k in range(20)]
        spreads = random.uniform(0.15, 0.25, len(peaks))
        reference = build_reference([varied_batch(random, peaks, spreads) for _ in range(10)])
        for _ in range(n_batches):
            findings = analyse(varied_batch(random, peaks, spreads), reference=reference).findings
            flagged += any(each.code in ("atypical_peak", "atypical_hump", "new_peak") for each in findings)
    yield (
        "Simulated batches whose 8 or 20 peaks each vary by 15–25%, against references of 10",
        f"{flagged} of {n_references * n_batches} have an atypical or new peak",
    )


TRIALS = (ageing, crowded, single_peaks, ghosts, adulterants, blends, natural_variation)


def rows():
    for trial in TRIALS:
        yield from trial()
