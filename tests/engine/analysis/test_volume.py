from dataclasses import replace

import pytest

from engine import Method, Sample, analyse, build_reference
from engine.simulation.herbal_runs import fia_run
from tests.traces import chromatogram

KINDS = {"chromatogram": lambda seed, dose: chromatogram(seed=seed, dose=dose), "spectrum": fia_run}


def injected(kind, volume_ul, strength=1.0, seed=9):
    run = KINDS[kind](seed, dose=strength * (volume_ul or 10) / 10)
    return replace(run, info=replace(run.info, injection_ul=volume_ul))


@pytest.mark.parametrize("kind", KINDS)
def test_the_amount_is_that_of_the_references_volume(kind):
    method = Method(kind=kind)
    reference = build_reference([injected(kind, ul, seed=n) for n, ul in enumerate((10, 5, 10))], method)
    assert reference.injection_ul == 10 and any("scaled to 10 µL" in each for each in reference.warnings)
    assert [each.grade.p for each in reference.inputs] == pytest.approx([100] * 3, abs=5)

    good, weak = (analyse(injected(kind, *each), method, reference) for each in ((5, 1.0), (20, 0.5)))
    assert (good.verdict, good.grade.p) == ("pass", pytest.approx(100, abs=5))
    assert (weak.verdict, weak.grade.p) == ("fail", pytest.approx(50, abs=3))
    assert any("from an injection of 20 µL" in note for note in weak.notes)
    for peak in weak.fingerprints[0].common_peaks if weak.fingerprints else ():
        assert peak.ratio == pytest.approx(0.5, abs=0.01)
    listed = analyse(injected(kind, 20, 0.5), method, reference, Sample(injection_ul=10))
    assert listed.grade.p == pytest.approx(100, abs=5)


def test_an_unknown_volume_is_noted_and_changes_nothing():
    reference = build_reference([injected("chromatogram", 10)])
    unstated = analyse(injected("chromatogram", None), reference=reference)
    earlier = analyse(injected("chromatogram", 10), reference=replace(reference, injection_ul=None))
    assert (unstated.verdict, earlier.verdict) == ("pass", "pass")
    assert "the run states no injection volume" in unstated.notes[0]
    assert "the reference records no injection volume" in earlier.notes[0]
