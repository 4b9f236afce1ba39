"""QUFM (Sun et al., Ann Transl Med 2013;1(3):30) and CQRFM (reconstructed from Cheng et al.)."""

import math

import numpy as np

from engine.grading.result import Grade
from engine.grading.similarity import cosine, paired
from engine.grading.tables import look_up
from engine.method import Method
from engine.support.arrays import Floats

# CQRFM counts a ratio to the reference as at most this, so that one small peak cannot decide the grade.
MAX_RATIO = 2.0


def grade_both(x: Floats, y: Floats, method: Method, mass_factor: float = 1.0) -> tuple[Grade, Grade]:
    """Grade the sample `x` against the reference `y` by both schemes, the deciding one first.

    Both are (n,): common-peak areas, or absorbances. `mass_factor` is m_reference / m_sample.
    Anything not finite, a reference value or mass factor that is not above zero, or a sample with
    nothing above zero gives grade 8.
    """
    x, y = paired(x, y)
    if y.size and np.isfinite([x, y]).all() and y.min() > 0 and 0 < mass_factor < math.inf:
        # What overflows or divides by zero has no value, and so gets grade 8.
        with np.errstate(all="ignore"):
            qufm, cqrfm = _grades(x / y.max() * mass_factor, y / y.max(), method)
    else:
        qufm = look_up("qufm", math.nan, math.nan, math.nan, method)
        cqrfm = look_up("cqrfm", math.nan, math.nan, math.nan, method)
    return (qufm, cqrfm) if method.method == "qufm" else (cqrfm, qufm)


def _grades(x: Floats, y: Floats, method: Method) -> tuple[Grade, Grade]:
    """The grades by QUFM and by CQRFM of the sample `x` against the reference `y`, each (n,).

    `x` is already corrected for mass, or a heavier weighing would hide excess behind the ratio limit.
    """
    if not x.any():
        return (
            look_up("qufm", math.nan, 0.0, math.nan, method),
            look_up("cqrfm", math.nan, 0.0, math.nan, method),
        )
    ratio, ones = x / y, np.ones_like(y)
    s_f = cosine(x, y)
    s_m = (s_f + cosine(ratio, ones)) / 2
    c = x @ y / (y @ y)
    p = s_f * x.sum() / y.sum()
    alpha = abs(1 - p / c)

    kept = np.clip(ratio, 0.0, MAX_RATIO)
    s_r = (s_m + cosine(kept, ones)) / 2
    p_r = 100 * (y @ kept) / y.sum() * s_r
    limited = tuple(np.flatnonzero(kept != ratio).tolist())
    qufm = look_up("qufm", s_m, 100 * (c + p) / 2, alpha, method)
    return qufm, look_up("cqrfm", s_r, p_r, alpha, method, limited)
