"""Compiling the kernels before the first run needs them."""

from engine import alignment, purity, readers
from engine.analysis.run_to_result import analyse
from engine.building.new_reference import build_reference
from engine.simulation.herbal_runs import Detector, hplc_run


def warm_up() -> None:
    """Takes a moment where the kernels are cached on disk, and some seconds where they are not."""
    readers.warm_up()
    alignment.warm_up()
    purity.warm_up()
    run = hplc_run(detector=Detector(step_nm=10, scans_per_min=50))
    analyse(run, reference=build_reference([run]))
