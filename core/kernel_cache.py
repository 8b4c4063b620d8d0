"""Numba's cache of compiled kernels, made safe against stale and crossed entries.

By itself it notices a change to a kernel's own file only, so an upgrade that changes a kernel which another file calls
would leave old machine code in use. And two processes that save one kernel at once can leave one's code under the
other's signature.
"""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _LockedFile(self.cache_path, self._impl.filename_base, _stamp(function.__module__))


class _LockedFile(IndexDataCacheFile):
    def load(self, key: Any) -> Any:
        with _locked(self._cache_path):
            return super().load(key)

    def save(self, key: Any, data: Any) -> None:
        with _locked(self._cache_path), contextlib.suppress(OSError):  # on a full disk, go on without the cache
            super().save(key, data)


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    with contextlib.ExitStack() as held:
        with contextlib.suppress(ImportError, OSError):  # not every system can lock a folder
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@functools.cache
def _stamp(name: str) -> str:
    """A digest of a module and of every module of its package whose code could end up in its kernels."""
    package, found, waiting = name.partition(".")[0] + ".", {name}, [name]
    while waiting:
        homes = {_home(value) for value in vars(sys.modules[waiting.pop()]).values()}
        waiting += (fresh := {home for home in homes - found if home.startswith(package)})
        found |= fresh
    return hashlib.sha256(b"".join(map(_digest, sorted(found)))).hexdigest()


def _home(value: Any) -> str:
    if isinstance(value, ModuleType):
        return "" if hasattr(value, "__path__") else value.__name__
    usable = callable(value) and (not isinstance(value, type) or issubclass(value, tuple))  # no kernel takes an object
    return (usable and getattr(value, "__module__", "")) or ""


@functools.cache
def _digest(name: str) -> bytes:
    return hashlib.sha256(Path(sys.modules[name].__file__ or "").read_bytes()).digest()
