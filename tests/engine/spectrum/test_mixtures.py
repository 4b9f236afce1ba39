import numpy as np
import pytest

from engine import analyse, build_reference
from engine.challenge.alterations import with_absorber
from tests.engine.spectrum.spectra import METHOD, NM, band, injection, method_with, scan
from tests.engine.spectrum.test_shape import BATCHES, PER_CM, codes, extract

ADDED = band(285, 11, 40)


def batch(seed, spread=0.06, make=scan, shift_nm=0.0):
    a, b, c, d = np.random.default_rng(seed).normal(1, spread, 4)
    nm = NM + shift_nm
    bands = ((205, 14, 1500 * a), (235, 15, 300 * d), (265, 20, 600 * b), (325, 22, 400 * c))
    return make(sum(band(*each, nm) for each in bands), noise=0.1, seed=seed)


@pytest.mark.parametrize("make", [scan, injection])
def test_a_small_addition_under_the_product_s_own_bands_is_found_and_located(make):
    reference = build_reference([batch(seed, make=make) for seed in range(10)], METHOD)
    for seed, shift_nm in enumerate(np.linspace(-1, 1, 7), 50):
        good = batch(seed, make=make, shift_nm=shift_nm)
        assert analyse(good, METHOD, reference).verdict == "pass"
        (finding,) = analyse(with_absorber(good, ADDED), METHOD, reference).findings
        assert (finding.severity, finding.code) == ("review", "unexplained_band")
        assert finding.values["at"] == pytest.approx(285, abs=6)
    assert analyse(with_absorber(good, ADDED), method_with(shape_allowance=20), reference).verdict == "pass"


def test_the_build_names_an_input_with_an_addition():
    odd, *others = build_reference([with_absorber(batch(0), ADDED), *map(batch, range(1, 10))], METHOD).inputs
    assert odd.atypical and "near 285 nm" in odd.reasons[0]
    assert sum(each.atypical for each in others) <= 1


@pytest.mark.parametrize(
    ("count", "spread", "batches"), [(1, 0, None), (6, 0, None), (5, 0.05, None), (10, 0.01, "AAAAABBBBB")]
)
def test_repeats_or_few_batches_let_other_batches_pass_and_still_find_an_addition(count, spread, batches):
    reference = build_reference([batch(seed, spread) for seed in range(count)], METHOD, batches=batches)
    for seed, shift_nm in enumerate((-1, 0, 1), 50):
        good = analyse(batch(seed, shift_nm=shift_nm), METHOD, reference)
        assert good.verdict == "pass" and any("may be missed" in note for note in good.notes)
        (finding,) = analyse(with_absorber(batch(seed), 2 * ADDED), METHOD, reference).findings
        assert finding.values["at"] == pytest.approx(285, abs=6) and "more batches" in finding.text


def test_a_broad_infrared_band_with_little_curvature_is_found():
    assert codes(extract(100, band(1150, 160, 12, PER_CM)), BATCHES) == ["unexplained_band"]
