"""One module per format, all giving a Run. The only file access in the engine."""

from typing import TYPE_CHECKING

from engine.support.lazy_exports import exports

if TYPE_CHECKING:
    from engine.readers.detect import parse, read
    from engine.readers.options import ReadOptions
    from engine.readers.source import Source, load
    from engine.readers.tokenizer import warm_up

__all__ = ["ReadOptions", "Source", "load", "parse", "read", "warm_up"]

__getattr__ = exports(__name__)
