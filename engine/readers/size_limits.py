"""Bounds on one run. Two hours at 20 Hz with 400 wavelengths is 58 million points and about 0.5 GiB."""

from engine.errors import ReadError
from engine.wording.language import N_, _

MAX_BYTES = 2 * 2**30
MAX_POINTS = 200_000_000

_FIX = N_("Export a shorter time range, fewer wavelengths or a lower data rate.")


def check_bytes(size: int, what: str = N_("The run")) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            _("{what} takes {size:,} bytes, above the limit of {most_gib:g} GiB. {fix}").format(
                what=what, size=size, most_gib=MAX_BYTES / 2**30, fix=_FIX
            )
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise ReadError(
            _("The run has {count:,} points, above the limit of {max_points:,}. {fix}").format(
                count=count, max_points=MAX_POINTS, fix=_FIX
            )
        )
