from datetime import UTC, datetime

import numpy as np

from daemon.demo.instrument import export
from engine import read
from engine.simulation.herbal_runs import fia_run


def test_an_export_reads_back_as_it_was_simulated(tmp_path):
    simulated = fia_run(1)
    export(simulated, tmp_path / "run.txt", "草本提取物", "B7", datetime(2025, 3, 4, 5, 6, 7, tzinfo=UTC))
    run = read(tmp_path / "run.txt")
    assert np.allclose(run.absorbance_mau, simulated.absorbance_mau, rtol=0, atol=0.00051)
    assert np.allclose(run.time_min, simulated.time_min)
    assert np.array_equal(run.wavelength_nm, simulated.wavelength_nm)
    info = run.info
    assert (info.sample, info.sample_id, info.acquired) == ("草本提取物", "B7", "2025-03-04T05:06:07")
    assert info.notes == ()
