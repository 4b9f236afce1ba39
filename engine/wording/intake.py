"""A file that cannot be read, that lacks points, or that repeats or replaces a recorded run."""

from engine.wording.language import _
from engine.wording.sentences import sentence


@sentence
def unreadable(error: str) -> str:
    return _(error)


@sentence
def incomplete(error: str) -> str:
    return _(error)


@sentence
def changed(result_id: int, verdict: str) -> str:
    text = _("the signal changed after it was recorded as result {result_id} ({verdict}); find out why")
    return text.format(result_id=result_id, verdict=_(verdict))


@sentence
def duplicate(file_name: str, result_id: int, what: str, recorded: str | None, claimed: str) -> str:
    """Words that a run repeats a recorded signal under another name.

    `what` is the thing on which the two disagree: batch, product or sample.
    """
    named, none = {
        "batch": (_("batch {name}"), _("no batch")),
        "product": (_("product {name}"), _("no product")),
        "sample": (_("sample {name}"), _("no sample")),
    }[what]
    return _("a duplicate of {file_name} (result {result_id}, {recorded}), but it claims {claimed}").format(
        file_name=file_name,
        result_id=result_id,
        recorded=named.format(name=recorded) if recorded else none,
        claimed=named.format(name=claimed),
    )


@sentence
def time_gap(first_min: float, last_min: float) -> str:
    return _(
        "the run has no data from {first_min:.2f} to {last_min:.2f} min, where a peak would go unseen; "
        "export it again"
    ).format(first_min=first_min, last_min=last_min)
