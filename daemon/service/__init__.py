"""The unattended service: from the export folders to the history and the alerts."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from daemon.service.start_and_stop import Service

__all__ = ["Service"]
# `status` imports `health` from this package, and must not wait for the rest.
__getattr__ = exports(__name__)
