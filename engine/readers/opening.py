"""Opening another program's file without getting in that program's way."""

import os
import sys
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _create_file = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
    _create_file.restype = wintypes.HANDLE
    _GENERIC_READ, _OPEN_EXISTING = wintypes.DWORD(0x80000000), 3
    _SHARE_READ, _SHARE_WRITE, _SHARE_DELETE = 1, 2, 4

    def open_shared(path: Path, *, with_writers: bool = True) -> BinaryIO:
        """Opens a file to read, so that other programs may still rename or delete it.

        Python's own `open` does not allow that. Without `with_writers`, Windows refuses while any program has
        the file open for writing.
        """
        sharing = _SHARE_READ | _SHARE_DELETE | (_SHARE_WRITE if with_writers else 0)
        sys.audit("open", str(path), "rb", os.O_RDONLY)
        handle = _create_file(str(path), _GENERIC_READ, sharing, None, _OPEN_EXISTING, 0, None)
        if handle == wintypes.HANDLE(-1).value:
            code = ctypes.get_last_error()
            raise OSError(None, ctypes.FormatError(code).rstrip("."), str(path), code)
        return os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY | os.O_NOINHERIT), "rb")

else:

    def open_shared(path: Path) -> BinaryIO:
        return path.open("rb")


def read_shared(path: Path) -> bytes:
    with open_shared(path) as file:
        return file.read()
