"""Where two JSON values differ: for changed settings, and for replayed results."""

import math
from collections.abc import Iterator
from typing import Any


def differences(before: Any, after: Any, tolerance: float = 0.0, key: str = "") -> Iterator[dict[str, Any]]:
    """Yields {key, before, after} for each value that differs. `tolerance` is both relative and absolute."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from differences(before.get(name), after.get(name), tolerance, f"{key}.{name}".lstrip("."))
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for n, (old, new) in enumerate(zip(before, after, strict=True), 1):
            yield from differences(old, new, tolerance, f"{key}[{n}]")
    elif isinstance(before, float) and isinstance(after, float):
        if not math.isclose(before, after, rel_tol=tolerance, abs_tol=tolerance):
            yield {"key": key, "before": before, "after": after}
    elif before != after:
        yield {"key": key, "before": before, "after": after}
