"""numba kernels, cached on disk in a place that can be written even where the install cannot."""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

from engine.errors import PeakwatchError

F = TypeVar("F", bound=Callable[..., Any])


def _candidates() -> list[Path]:
    stated = os.environ.get("NUMBA_CACHE_DIR")
    places = [Path(stated)] if stated else []
    with suppress(RuntimeError):  # a service account may have no home
        base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
        places.append(Path(base or Path.home() / ".cache") / "peakwatch" / "kernels")
    return places


def _try_writing(folder: Path) -> None:
    """Not with tempfile, as numba does: Windows' refusal makes that try two thousand million other names."""
    trial = folder / f"{uuid.uuid4().hex}.tmp"
    trial.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may be reading it
        trial.unlink()


def _choose_folder() -> str:
    for place in _candidates():
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            # numba keeps a folder for each package, and another account may have made those.
            for folder in (place, *filter(Path.is_dir, place.iterdir())):
                _try_writing(folder)
            return str(place)
    # The cache holds code, so a shared temporary folder must not give it a name that others can guess.
    return tempfile.mkdtemp(prefix="peakwatch-kernels-")


@contextmanager
def _visual_cpp_runtime() -> Iterator[None]:
    """numba needs it on Windows. msvc-runtime puts it in the environment, where Windows does not look."""
    if sys.platform == "win32":
        os.add_dll_directory(sys.prefix)
    try:
        yield
    except (ImportError, OSError) as error:
        if sys.platform != "win32" or isinstance(error, ModuleNotFoundError):
            raise
        cause = error.__context__ or error  # numba wraps it in a page of advice for its own developers
        raise PeakwatchError(
            f"numba does not load ({' '.join(str(cause).split())}). It needs the Microsoft Visual C++ "
            "runtime: install the package msvc-runtime, or Microsoft's Visual C++ Redistributable for x64."
        ) from error


os.environ["NUMBA_CACHE_DIR"] = _choose_folder()

with _visual_cpp_runtime():
    import numba  # it reads the variable on import
    from numba.core.caching import FunctionCache, IndexDataCacheFile
    from numba.core.runtime.nrt import rtsys

numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"]  # type: ignore[attr-defined]


class _CheckedFiles(IndexDataCacheFile):
    """Machine code with a hole in it, as a power cut leaves, would unpickle well and then crash."""

    def _save_data(self: Any, name: str, data: Any) -> None:
        packed = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(packed + hashlib.sha256(packed).digest())

    def _load_data(self: Any, name: str) -> Any:
        stored = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(stored[:-32]).digest() != stored[-32:]:
            raise ValueError("the cached kernel is damaged")
        return pickle.loads(stored[:-32])


class _MendingCache(FunctionCache):
    """A damaged cache file or a full disk costs a compilation, not the run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method first imports all of its compiler, which costs 0.3 s and is not needed to load.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """`numba.njit` with the disk cache. Options go to numba."""

    def compile_(plain: F) -> F:
        dispatcher: Any = numba.njit(nogil=True, **options)(plain)
        dispatcher._cache = _MendingCache(plain)
        return cast(F, dispatcher)

    return compile_(function) if function else compile_
