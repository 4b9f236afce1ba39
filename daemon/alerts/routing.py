"""Which destinations take a notice."""

from daemon.config.service import AlertConfig
from daemon.store.notices import Kind as Kind
from daemon.store.notices import Notice as Notice


def takes_run(destination: AlertConfig, product: str | None, verdict: str | None) -> bool:
    """Whether the destination takes a run of this product and verdict.

    A run of no known product goes to every product's destinations, since it may be theirs.
    """
    return verdict in destination.verdicts and _takes_product(destination, product)


def takes(destination: AlertConfig, notice: Notice) -> bool:
    if notice.kind == "escalation":
        return destination.escalate_minutes is not None and takes_run(
            destination, notice.product, notice.verdict
        )
    if notice.kind in ("run", "reminder"):
        return destination.escalate_minutes is None and takes_run(destination, notice.product, notice.verdict)
    if notice.kind == "change":  # whoever queues it has chosen those who heard of what it changes
        return True
    if notice.kind == "summary":
        return destination.escalate_minutes is None
    kind = "system" if notice.kind == "recovery" else notice.kind
    return kind in destination.notice_kinds and _takes_product(destination, notice.product)


def _takes_product(destination: AlertConfig, product: str | None) -> bool:
    return destination.products is None or product is None or product in destination.products
