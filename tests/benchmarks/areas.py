"""Areas against known truth and against the vendors' tables: `python -m tests.benchmarks.areas`."""

import csv
import sys
from functools import cache
from itertools import product

import numpy as np

from engine import Method, Sample, analyse, build_reference, read
from engine.peaks import find_fingerprint
from engine.peaks.noise import range_in_blank
from engine.peaks.trace import wavelength_trace
from engine.simulation.herbal_runs import peak_shape
from tests.altered import near_copies
from tests.benchmarks.verdicts.chromatograms import worn
from tests.real_data import DATA
from tests.traces import trace_run

LEVELS_MM = (0.05, 0.2, 0.4, 0.6, 1.0)
# A real run, times at which it has no peak of its own, and the width and heights of the peaks that are added.
BASELINES = {
    "level": ("teas/ASCIIData010.txt", (6, 19, 23, 27), 0.18, (20, 200)),
    "steep gradient": (
        "gradient-standards/standard 0.05mM.txt",
        (14.2, 15.2, 18.4, 20.3, 24.2),
        0.075,
        (20, 200),
    ),
}
# The neighbour's share of the peak's area, and its distances in widths.
NEIGHBOURS = {
    "isolated": (0.0, (0,)),
    "fused": (1.0, (1.5, 2)),
    "with a rider": (0.1, (1.25, 1.5, 1.75, 2, 2.5, 3)),
}
TAILS = (0.0, 1.0, 2.0)  # time constants in σ: tailing factors of 1, 1.2 and 1.9
# A real run, its wavelength, and its time range.
PRODUCTS = {
    "green tea": ("teas/ASCIIData012.txt", None, (3, 32)),
    "chimarrão": ("teas/ASCIIData011.txt", None, (3, 32)),
    "red peony": ("red-peony/batch1.csv", None, None),
    "goldenrod": ("goldenrod/119.csv", 260, None),
    "wine": ("extracts/wine-1.csv", None, None),
    "coffee": ("extracts/coffee.csv", 280, (14, 24)),
}
CONTENT = {"unit": "mg/mL", "min": 1e-9, "standard_mg_ml": 1}
BATCH = Sample(batch="1")


def marker(run, rt_min, reference=None, **integration):
    method = Method(peaks=[{"name": "m", "rt_min": rt_min, "content": CONTENT, "integration": integration}])
    return analyse(run, method, reference, BATCH).markers[0]


def spread(errors):
    low, middle, high = 100 * np.percentile(errors, [0, 50, 100])
    return f"{middle:+.1f}% ({low:+.1f} to {high:+.1f})"


def area_of(time_min, signal):
    return 60 * np.trapezoid(signal, time_min)


def added_errors(baseline, kind):
    """The errors of the areas that are given without a flag, and how many are flagged."""
    path, times_min, width_min, heights = BASELINES[baseline]
    run, (share, distances) = read(DATA / path), NEIGHBOURS[kind]
    errors, flagged = [], 0
    for rt_min, height, tail, distance in product(times_min, heights, TAILS, distances):
        own = height * peak_shape(run.time_min, rt_min, width_min, tail)
        own_width_min = np.ptp(run.time_min[own > height / 2])
        other = peak_shape(run.time_min, rt_min + distance * own_width_min, width_min, tail * (share == 1))
        signal = run.absorbance_mau[:, 0] + own + share * other * own.sum() / other.sum()
        found = marker(trace_run(run.time_min, signal), rt_min)
        if found.flag == "by_sequence":
            errors.append(found.area / area_of(run.time_min, own) - 1)
        else:
            flagged += 1
    return errors, flagged


def against_truth():
    for baseline, kind in product(BASELINES, NEIGHBOURS):
        errors, flagged = added_errors(baseline, kind)
        yield (
            f"{kind}, {baseline}",
            "known area",
            len(errors) + flagged,
            spread(errors) + f"; {flagged} flagged" * bool(flagged),
        )


@cache
def real_markers():
    """A run of each real product, a reference of near copies, and its six largest peaks as markers."""
    products = {}
    for name, (path, wavelength_nm, time_range) in PRODUCTS.items():
        trace = wavelength_trace(read(DATA / path), wavelength_nm)
        run = trace_run(trace.time_min, trace.signal)
        reference = build_reference(near_copies(run), Method(time_range=time_range))
        largest = sorted((peak for peak in reference.traces[0].peaks if peak.common), key=lambda p: -p.area)
        peaks = [{"name": f"{p.rt_min:.2f}", "rt_min": p.rt_min, "content": CONTENT} for p in largest[:6]]
        products[name] = run, Method(time_range=time_range, peaks=peaks), reference
    return products


def changes(pairs):
    """Of each marker's area from its first to its second measurement, where the second has no flag."""
    errors = [after.area / before.area - 1 for before, after in pairs if after.flag == "by_sequence"]
    flagged, beyond = f"{len(pairs) - len(errors)} flagged", sum(abs(each) > 0.02 for each in errors)
    return len(pairs), f"{spread(errors)}; {flagged}, {beyond} others beyond 2%" if errors else flagged


def on_a_worn_column():
    for name, (run, method, reference) in real_markers().items():
        first, *later = (
            analyse(each, method, reference, BATCH).markers
            for each in (run, *[*worn(run, method.time_range)][::2])
        )
        pairs = [pair for markers in later for pair in zip(first, markers, strict=True) if pair[0].area]
        yield f"markers on a worn column, {name}", "the fresh run", *changes(pairs)


def with_real_riders():
    for distance, pairs in ((each, []) for each in (-1.5, 0.75, 1, 1.5, 2, 3)):
        for name in ("green tea", "chimarrão", "red peony"):
            run, method, reference = real_markers()[name]
            result = analyse(run, method, reference, BATCH)
            for k, before in enumerate(result.markers):
                peak = next(each for each in result.peaks if each.name == before.name)
                rider = peak_shape(run.time_min, peak.rt_min + distance * peak.width_min, peak.width_min, 0.5)
                signal = run.absorbance_mau[:, 0] + 0.1 * before.area * rider / area_of(run.time_min, rider)
                after = analyse(trace_run(run.time_min, signal), method, reference, BATCH).markers[k]
                pairs.append((before, after))
        yield f"real markers, a rider at {distance:+g} widths", "the run without it", *changes(pairs)


def kind_of(peak, trace):
    valleys = np.interp([peak.start_min, peak.end_min], trace.time_min, trace.signal)
    earlier = [each for each in trace.peaks if each.end_min == peak.start_min]
    if earlier and earlier[0].area > 3 * peak.area and valleys[0] > 0.1 * peak.height:
        return "rider"
    return "fused" if valleys.max() > 0.02 * peak.height else "isolated"


def against_vendors():
    """Peaks of at least 2% of the tallest."""
    sets = {
        "LabSolutions, teas": ("teas/*", None),
        "ChemStation, aldehydes": ("aldehydes/*.D", 250),
        "six AIA files": ("formats/aia-cdf/*", None),
    }
    for name, (pattern, wavelength_nm) in sets.items():
        errors = {"isolated": [], "fused": [], "rider": []}
        for path in sorted(DATA.glob(pattern)):
            trace = find_fingerprint(read(path), wavelength_nm)
            for peak in trace.peaks:
                if peak.vendor_area and peak.height >= max(
                    0.02 * max(p.height for p in trace.peaks), 300 * trace.noise
                ):
                    errors[kind_of(peak, trace)].append(peak.area / peak.vendor_area - 1)
        yield from ((kind, name, len(each), spread(each)) for kind, each in errors.items() if each)


def gradient_standards():
    runs = [read(DATA / "gradient-standards" / f"standard {level:.2f}mM.txt") for level in LEVELS_MM]
    for words, reference in (("no reference", None), ("a reference", build_reference(runs[1:4]))):
        found = [marker(run, 21.33, reference) for run in runs]
        r = np.corrcoef([each.area for each in found], LEVELS_MM)[0, 1]
        errors = [each.area / each.vendor_area - 1 for each in found]
        yield f"gradient standards, {words}", "LabSolutions", len(runs), f"{spread(errors)}; r = {r:.4f}"


def noise_errors(kind, seeds=range(20)):
    """Of a peak's signal to noise by its own run, against 2H/h of the same noise with no peak on it."""
    time_min, errors = np.linspace(0, 12, 2401), []
    for seed in seeds:
        random = np.random.default_rng(seed)
        noise = random.normal(0, 0.02, time_min.size)
        if kind == "ripple":
            noise += 0.15 * np.sin(2 * np.pi * time_min / random.uniform(0.05, 0.4) + seed)
        h = np.ptp(noise[np.abs(time_min - 6) <= 2.5 * 0.12])
        blank = noise + 3 * time_min * (kind == "drift")
        peaks = find_fingerprint(trace_run(time_min, blank + 5 * h * peak_shape(time_min, 6, 0.12))).peaks
        peak = min(peaks, key=lambda peak: abs(peak.rt_min - 6))
        by_blank = 2 * peak.height / range_in_blank(time_min, blank, peak.rt_min, peak.width_min)
        errors.append((by_blank / 10 - 1, peak.signal_to_noise / 10 - 1))
    return np.array(errors).T


def plates():
    """On the teas: the half-height form against LabSolutions' figures, and the tangent form likewise."""
    errors = []
    for path in sorted(DATA.glob("teas/*")):
        block = path.read_text(encoding="cp1252").split("[Peak Table")[1].split("\n\n")[0]
        trace = find_fingerprint(read(path))
        slope = np.gradient(trace.signal, trace.time_min)
        for row in csv.DictReader(block.replace(",", ".").splitlines()[2:], delimiter="\t"):
            peak = min(trace.peaks, key=lambda peak: abs(peak.rt_min - float(row["R.Time"])))
            if (
                peak.plates
                and peak.tailing
                and peak.height > 100
                and abs(peak.rt_min - float(row["R.Time"])) < 0.02
            ):
                inside = np.flatnonzero((trace.time_min > peak.start_min) & (trace.time_min < peak.end_min))
                steepest = inside[[slope[inside].argmax(), slope[inside].argmin()]]
                base_min = np.ptp(trace.time_min[steepest] - trace.signal[steepest] / slope[steepest])
                widths_min = base_min + np.array([0, trace.time_min[1] - trace.time_min[0]])
                errors.append(
                    np.append(peak.plates, 16 * (peak.rt_min / widths_min) ** 2) / float(row["Plate #"]) - 1
                )
    for form, each in zip(
        ("half-height form", "tangent form", "tangent form, one scan wider"), np.array(errors).T, strict=True
    ):
        yield f"plates by the {form}", "LabSolutions, teas", each.size, spread(each)


def signal_to_noise():
    for kind in ("white noise", "ripple", "drift"):
        for source, errors in zip(("a blank", "the run"), noise_errors(kind), strict=True):
            yield f"signal to noise of 10 by {source}, {kind}", "the definition", errors.size, spread(errors)


def main():
    if not DATA.is_dir():
        return f"The benchmark needs the real instrument files in {DATA}."
    print("| peaks | against | count | median difference (range) |\n|---|---|---|---|")
    parts = against_truth, with_real_riders, on_a_worn_column, gradient_standards, against_vendors
    for part in (*parts, plates, signal_to_noise):
        for row in part():
            print("|", " | ".join(map(str, row)), "|", flush=True)
    return None


if __name__ == "__main__":
    sys.exit(main())
