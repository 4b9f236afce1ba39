"""COW and the building of a reference, beside cowarp."""

from contextlib import contextmanager
from functools import cache, partial
from statistics import geometric_mean

import numpy as np

import engine
from engine.alignment import align, plan_warp
from engine.alignment.settings import AlignmentSettings
from tests.benchmarks.inputs import as_csv, hour_run, run_csv
from tests.benchmarks.laboratory import command, laboratory
from tests.benchmarks.measuring import Row, duration, in_turns, peer, tenfold_row, timed, with_cpu
from tests.engine.alignment.chromatograms import batches

CHOICES = [(27, 2), (55, 5), (55, 15)]
HALF_WIDTH_POINTS = 32  # a Gaussian 55 points wide at its base, the width in Jiao et al.
NOISE_MAU = 0.05


@cache
def _pair():
    return batches(2, 7200, HALF_WIDTH_POINTS)[1]


def _cowarp(segment, slack):
    return partial(peer("cowarp").warp, *_pair(), segment_length=segment, slack=slack)


def cow():
    ratios, gains = [], []
    for choice in CHOICES:
        theirs, ours = timed(_cowarp(*choice)), timed(partial(engine.cow, *_pair(), *choice), 21)
        their_r, our_r = np.corrcoef([_pair()[0], theirs.result[0], ours.result.aligned])[0, 1:]
        ratios.append(theirs.seconds / ours.seconds)
        gains.append(our_r - their_r)
        yield Row(
            f"COW, 7,200 points, no band, {choice}",
            f"{duration(ours.seconds)}, r {our_r:.4f}; cowarp {duration(theirs.seconds)}, r {their_r:.4f}; "
            f"{ratios[-1]:,.0f}×",
        )
    mean = geometric_mean(ratios)
    yield Row(
        "COW, geometric mean of the three",
        f"{mean:,.0f}× cowarp; r less cowarp's {min(gains):+.4f} at worst",
        "1,000×, r at most 0.003 lower",
        mean >= 1000 and min(gains) >= -0.003,
    )


def scaling():
    """Only `align` has a default band. The short run is a tenth of the long one, with its band in points."""
    time_min, traces = batches(2, 36_000, HALF_WIDTH_POINTS, count=200)
    # Peak ratios differ all along, so that both lengths take the slow way, with the search for a wider shift.
    traces[1] *= 1 + 0.8 * np.sin(5 * time_min)
    settings = AlignmentSettings()
    plan = plan_warp(time_min, traces, HALF_WIDTH_POINTS * time_min[1], settings, NOISE_MAU)
    band = round(plan.max_shift_min / time_min[1])

    def whole(n):
        return align(time_min[:n], traces[0, :n], time_min[:n], traces[1, :n], plan, settings, NOISE_MAU)

    def plain(width, n):
        return engine.cow(*traces[:, :n], 55, 15, width)

    works = {f"Aligning a run, 36,000 points, default band ({band} points)": whole}
    # With both ends fixed, 3,600 points never reach a wide band, so they have under a tenth of the work.
    for width in (band, band // 10):
        works[f"`engine.cow`, 36,000 points, (55, 15), band {width}"] = partial(plain, width)
    for name, work in works.items():
        yield tenfold_row(name, partial(work, 3600), partial(work, 36_000), 31)


def reference():
    time_min, traces = batches(27, 7200, HALF_WIDTH_POINTS)
    engine.warm_up()  # fills the kernels' cache on disk
    with _building(as_csv(time_min, [254], trace) for trace in traces) as build:
        theirs, ours = in_turns(_cowarp(*CHOICES[0]), build, 3)
    yield Row(
        "`reference build` with ACOW, 27 runs of 7,200 points",
        f"{with_cpu(ours)}; cowarp {duration(theirs.seconds)}",
        "under one cowarp alignment at (27, 2)",
        ours.seconds < theirs.seconds,
    )
    with _building([as_csv(time_min, [254], traces[0])]) as build:
        yield Row("The same command on one run, which is nearly all start-up", with_cpu(timed(build, 3)))
    with _building(run_csv(hour_run(seed, 7200)) for seed in range(27)) as build:
        yield Row("The same command on 27 runs with 211 wavelengths", with_cpu(timed(build)))


@contextmanager
def _building(files):
    with laboratory() as lab:
        for n, content in enumerate(files):
            lab.write(f"tea {n}.csv", content)
        yield partial(
            command, lab.config_file, "reference", "build", "tea", lab.exports, "--reason", "timing"
        )
