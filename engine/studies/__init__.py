"""Studies on results already analysed: marker assay, precision, batch comparison and spectrum–effect.

Input that a study cannot use raises PeakwatchError, with a message fit to show as it is.
"""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.studies.assay import Calibration, calibrate, content_of, spike_recovery
    from engine.studies.comparison import compare_batches
    from engine.studies.inhibition import find_ic50
    from engine.studies.opls import fit_opls
    from engine.studies.precision import measure_precision
    from engine.studies.selection import fingerprint_table, marker_area

__all__ = [
    "Calibration",
    "calibrate",
    "compare_batches",
    "content_of",
    "find_ic50",
    "fingerprint_table",
    "fit_opls",
    "marker_area",
    "measure_precision",
    "spike_recovery",
]

__getattr__ = exports(__name__)
