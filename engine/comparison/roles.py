"""Whether a run that is called a blank or a standard looks like one. A batch so called would go ungraded."""

import numpy as np

from engine.comparison.aligned_run import align_to
from engine.comparison.measuring import measure
from engine.finding import Finding
from engine.grading.similarity import cosine
from engine.method import Method
from engine.reference.earlier_formats import in_full
from engine.reference.result import Reference, ReferenceTrace
from engine.result import STANDARD_ROLES, Fingerprint, Result

# Of the reference's largest peak. Carry-over is far smaller, so a blank with more may be a batch.
_LARGEST_BLANK_PEAK = 0.25
# A mixed standard seldom holds more compounds, and an extract usually does.
_MOST_STANDARD_PEAKS = 12
# Of the area. A standard's by-products are mostly smaller, and are not counted as its compounds.
_COUNTED_PERCENT = 0.3
_FEWEST_BATCH_PEAKS = 4  # a product with fewer cannot be told from a mixed standard
# Of the common peaks. A batch has at least so many of them, and a standard only its markers.
_BATCH_SHARE = 0.8
# The usual pharmacopoeial limit of similarity. A standard that reaches it has a batch's proportions.
_BATCH_COSINE = 0.9


def batch_likeness(result: Result, reference: Reference) -> list[Finding]:
    """A review finding if this blank or standard looks like a batch of the reference's product."""
    role, count = result.sample.role, None
    if result.spectrum is not None and reference.spectrum is not None:
        # A standard's spectrum may be like anything, so only a blank can be doubted.
        share = float(result.spectrum.absorbance_mau.max() / reference.spectrum.absorbance_mau.max())
        is_like_a_batch = role == "blank" and result.spectrum.has_signal and share > _LARGEST_BLANK_PEAK
    elif result.fingerprints and reference.traces:
        fingerprint = result.fingerprints[0]
        trace = next((t for t in reference.traces if t.label == fingerprint.label), reference.traces[0])
        peaks = [p for p in fingerprint.peaks if p.distinct and not (p.purity and p.purity.solvent_front)]
        share = max((p.area for p in peaks), default=0.0) / max(p.area for p in trace.peaks if p.common)
        count = sum(peak.area_percent >= _COUNTED_PERCENT for peak in peaks)
        is_like_a_batch = share > _LARGEST_BLANK_PEAK and (role == "blank" or count > _MOST_STANDARD_PEAKS)
        if role in STANDARD_ROLES and not is_like_a_batch:
            is_like_a_batch = _has_the_pattern(fingerprint, trace)
    else:
        return []
    return [Finding.of("review", "role", role=role, share=share, count=count)] if is_like_a_batch else []


def _has_the_pattern(fingerprint: Fingerprint, trace: ReferenceTrace) -> bool:
    """Whether the run has most of the common peaks, in about the reference's proportions, at any strength."""
    trace, whole = in_full(trace)
    common = [k for k, peak in enumerate(trace.peaks) if peak.common]
    if len(common) < _FEWEST_BATCH_PEAKS:
        return False
    measured = measure(
        align_to(fingerprint, trace.time_min, trace.signal, trace.plan, Method()), trace, whole
    )
    held = [k for k in common if k not in measured.lost]
    known = np.array([trace.peaks[k].area for k in common])
    return len(held) >= _BATCH_SHARE * len(common) and cosine(measured.areas[common], known) >= _BATCH_COSINE
