"""Peak purity from diode-array spectra; docs/methods/purity.md gives the method.

`assess_peaks` tests each peak by itself, which is what `learn_norm` and the two angle functions take.
`learn_spectra` records what the reference runs have around each peak. `judge_run` applies both records and
the limits of named peaks, and gives the final verdicts, the second compounds and the findings.
`judge_peaks` is the part of it that needs no run, and `check_peaks` assesses and judges in one call.
"""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.purity.peak_findings import judge_peaks
    from engine.purity.peak_norm import learn_norm
    from engine.purity.reference_spectra import learn_spectra, why_unchecked
    from engine.purity.spectral_angles import apex_angle_deg, spectrum_angle_deg
    from engine.purity.spectral_change import assess_peaks
    from engine.purity.whole_run import check_peaks, judge_run, warm_up

__all__ = [
    "apex_angle_deg",
    "assess_peaks",
    "check_peaks",
    "judge_peaks",
    "judge_run",
    "learn_norm",
    "learn_spectra",
    "spectrum_angle_deg",
    "warm_up",
    "why_unchecked",
]

__getattr__ = exports(__name__)
