"""FT-IR and flow injections of true and adulterated products, judged with default settings."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine import Run, analyse, build_reference
from engine.challenge.alterations import with_absorbance, with_absorber
from engine.method import Method
from tests.altered import flow_injection_of
from tests.benchmarks.verdicts.chromatograms import counted
from tests.engine.purity.extracts import GOLDENRODS, GRAPES, spectrum_on
from tests.engine.purity.spiking import real_run
from tests.engine.spectrum.spectra import infrared_runs

METHOD = Method(kind="spectrum")
DRAWS = 10


def rows() -> Iterator[tuple[str, str]]:
    yield from _purees()
    yield from _related_species()
    yield from _saw_palmettos()
    yield from _flow_injections("ten batches", 10, is_replicates=False)
    yield from _flow_injections("five batches", 5, is_replicates=False)
    yield from _flow_injections("six replicates", 6, is_replicates=True)


def _passed(reference_runs: Sequence[Run], *groups: Sequence[Run]) -> list[int]:
    reference = build_reference(reference_runs, METHOD)
    return [sum(analyse(run, METHOD, reference).verdict == "pass" for run in group) for group in groups]


def _purees() -> Iterator[tuple[str, str]]:
    runs = infrared_runs("purees")
    true, others = runs["Strawberry"], runs["Not Strawberry"]

    def percents(order: Sequence[int], count: int) -> tuple[float, float]:
        rest = [true[k] for k in order[count:]]
        good, bad = _passed([true[k] for k in order[:count]], rest, others)
        return 100 * good / len(rest), 100 - 100 * bad / len(others)

    yield (
        "FT-IR purées, the first 60 true ones as the reference",
        "{:.0f}% of the other true ones pass; {:.0f}% of the rest are stopped".format(
            *percents(range(len(true)), 60)
        ),
    )
    for count in (60, 20, 6):
        orders = (np.random.default_rng([13, seed]).permutation(len(true)).tolist() for seed in range(DRAWS))
        good, stopped = (
            f"{np.mean(each):.0f}% ({min(each):.0f}–{max(each):.0f}%)"
            for each in zip(*(percents(order, count) for order in orders), strict=True)
        )
        yield (
            f"FT-IR purées, {DRAWS} seeded draws of {count} true ones: mean (range)",
            f"{good} of the other true ones pass; {stopped} of the rest are stopped",
        )


def _related_species() -> Iterator[tuple[str, str]]:
    """A related species has the same bands in other proportions: here, six broad ones differ by 6%."""
    true, random = infrared_runs("purees")["Strawberry"], np.random.default_rng(0)
    axis = true[0].wavelength_nm

    def related(run: Run) -> Run:
        bands = np.exp(-0.5 * ((axis - random.uniform(axis[0], axis[-1], (6, 1))) / 40) ** 2)
        return with_absorbance(run, run.absorbance_mau * (1 + 0.06 * random.choice([-1, 1], 6) @ bands))

    for count in (60, 20, 10):
        orders = [[true[k] for k in random.permutation(len(true))] for _ in range(DRAWS)]
        passed = sum(_passed(runs[:count], [related(run) for run in runs[-20:]])[0] for runs in orders)
        yield (
            f"FT-IR purées with six broad bands 6% up or down, against {count} true ones",
            f"{20 * DRAWS - passed} of {20 * DRAWS} are stopped",
        )


def _saw_palmettos() -> Iterator[tuple[str, str]]:
    runs = infrared_runs("saw-palmetto")
    pure, adulterated, oils = runs["pSrE"], runs["adSrE"], runs["EPO"] + runs["OO"]
    good = sum(_passed(pure[:k] + pure[k + 1 :], [run])[0] for k, run in enumerate(pure))
    yield "FT-IR saw palmetto, each pure extract against the other 3", f"{good} of {len(pure)} pass"
    bad, oily = _passed(pure, adulterated, oils)
    yield (
        "FT-IR saw palmetto, the 4 pure extracts as the reference",
        f"{len(adulterated) - bad} of {len(adulterated)} adulterated extracts and "
        f"{len(oils) - oily} of {len(oils)} oils are stopped",
    )


def _flow_injections(label: str, count: int, is_replicates: bool) -> Iterator[tuple[str, str]]:
    """Coffee has caffeine of its own, in amounts that vary, so it is among the good ones only."""
    good, spiked = [], {2: [], 5: [], 10: []}
    for number, path in enumerate((*GOLDENRODS, GRAPES[0], "extracts/coffee.csv")):
        for spread in (0.03, 0.1):
            seeds = range(100 * number, 100 * number + 30)
            batches = [flow_injection_of(real_run(path), seed, spread) for seed in seeds]
            replicates = [flow_injection_of(real_run(path), seed, 0) for seed in seeds[:count]]
            reference = build_reference(replicates if is_replicates else batches[:count], METHOD)
            good += [analyse(batch, METHOD, reference) for batch in batches[10:]]
            caffeine = spectrum_on(batches[0], "caffeine")
            for percent, results in spiked.items() if "coffee" not in path else ():
                added = percent / 100 * reference.spectrum.absorbance_mau.max() * caffeine / caffeine.max()
                results += [analyse(with_absorber(each, added), METHOD, reference) for each in batches[10:20]]
    yield (
        f"Flow injections of six extracts whose parts vary by 3% or 10%, against {label}",
        f"{counted(good)} pass",
    )
    for percent, results in spiked.items():
        yield (
            f"Goldenrod and grape likewise, with caffeine at {percent}% of the tallest absorbance",
            f"{counted(results, 'stopped')} are stopped",
        )
