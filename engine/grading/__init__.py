"""Grades 1 to 8 by the quantified and the ratio fingerprint methods."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.grading.findings import grade_findings, similarity_findings
    from engine.grading.schemes import grade_both
    from engine.grading.similarity import trace_similarity
    from engine.grading.tables import grade_name

__all__ = ["grade_both", "grade_findings", "grade_name", "similarity_findings", "trace_similarity"]

__getattr__ = exports(__name__)
