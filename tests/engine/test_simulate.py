import numpy as np
import pytest

from engine.simulation.herbal_runs import EXTRACT, Band, Compound, Detector, fia_run, hplc_run, peak_shape

IDEAL = Detector(noise_mau=0, gradient_mau=0)
LONE = Compound("lone", 6.0, 100, (Band(254, 20),))


@pytest.mark.parametrize("simulate", [hplc_run, fia_run])
def test_the_seed_decides_the_run(simulate):
    assert np.array_equal(simulate(1).absorbance_mau, simulate(1).absorbance_mau)
    assert not np.allclose(simulate(1).absorbance_mau, simulate(2).absorbance_mau, atol=1)


@pytest.mark.parametrize("tailing", [0, 0.01, 0.5, 3])
def test_a_peak_has_its_apex_at_its_retention_time(tailing):
    time_min = np.linspace(0, 60, 60001)
    shape = peak_shape(time_min, 5.0, 0.1, tailing)
    assert np.isfinite(shape).all()
    assert time_min[shape.argmax()] == pytest.approx(5.0, abs=0.001)
    assert shape.max() == pytest.approx(1, abs=1e-4)


def test_width_is_at_half_height_and_tailing_lengthens_the_back():
    sides_min = np.array([4.95, 5.05])
    assert peak_shape(sides_min, 5.0, 0.1) == pytest.approx([0.5, 0.5], abs=1e-4)
    front, back = peak_shape(sides_min, 5.0, 0.1, tailing=2)
    assert back > front + 0.05


def test_height_band_and_drift_are_as_stated():
    run = hplc_run(0, [LONE], variation=0, drift_min=0.3, detector=IDEAL)
    row, column = np.unravel_index(run.absorbance_mau.argmax(), run.absorbance_mau.shape)
    assert (run.time_min[row], run.wavelength_nm[column]) == pytest.approx((6.3, 254))
    assert run.absorbance_mau.max() == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("simulate", [hplc_run, fia_run])
def test_dose_scales_the_extract_and_not_an_adulterant(simulate):
    extract = simulate(3, EXTRACT, detector=IDEAL).absorbance_mau
    adulterant = simulate(3, [], extra=[LONE], detector=IDEAL).absorbance_mau
    both = simulate(3, EXTRACT, dose=2, extra=[LONE], detector=IDEAL).absorbance_mau
    assert adulterant.max() > 30
    assert np.allclose(both, 2 * extract + adulterant)


def test_a_blank_holds_the_gradient_and_the_noise():
    blank = hplc_run(0, [], detector=Detector(noise_mau=0.1, gradient_mau=20)).absorbance_mau
    assert blank[-1, 0] == pytest.approx(20, abs=0.5)
    assert blank[:, -1].std() == pytest.approx(0.1, rel=0.1)
