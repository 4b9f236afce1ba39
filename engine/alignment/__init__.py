"""Correlation optimized warping, the automatic choice of its parameters, and peak matching."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.alignment.acow import plan_warp
    from engine.alignment.grid import default_shift_min, reference_grid
    from engine.alignment.matching import match_peaks
    from engine.alignment.onto_reference import align
    from engine.alignment.warping import cow, warm_up

__all__ = ["align", "cow", "default_shift_min", "match_peaks", "plan_warp", "reference_grid", "warm_up"]
__getattr__ = exports(__name__)
