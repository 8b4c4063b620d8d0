"""The cache of compiled kernels on disk, in place of Numba's own.

That one notices a change to a kernel's own file only, so an upgrade that changes a constant or a called kernel in
another file would leave old machine code in use. It numbers a kernel's entries in an index, so two processes that save
at once can leave one's code under the other's signature. And it reads no folder that it cannot write to.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from milepost.core.kernels.compiler import fallback
from milepost.core.kernels.compiler.digest import signature_facts, source_digest


class KernelCache(NullCache):
    """A kernel's files, one for each signature and processor. Each starts with a digest of the rest and its source.

    `at_hand` holds, by signature, the content of a file that is about to be loaded or that no folder would take.
    """

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel, self.at_hand = kernel, dict[Any, bytes]()

    def read(self, signature: Any) -> bytes | None:
        """The content of a valid file for this signature."""
        if signature in self.at_hand:
            return self.at_hand[signature]
        for path in self.paths(signature):
            with contextlib.suppress(OSError):
                if content := self._unsealed(path.read_bytes()):
                    return content
        return None

    def offer(self, signature: Any, sealed: bytes) -> None:
        """Take what another process compiled, unless it had other source code."""
        if content := self._unsealed(sealed):
            self.at_hand[signature] = content

    def load_overload(self, signature: Any, target: Any) -> CompileResult | None:
        if fallback.taken.is_set():
            with contextlib.suppress(Exception):
                return self._numbas_own.load_overload(signature, target)
            return None
        with fallback.or_fall_back():
            if content := self.read(signature := tuple(signature)):
                self.at_hand.pop(signature, None)
                # Machine code needs Numba's runtime at most. `target.refresh()` would load the compiler, for 0.4 s.
                if b"NRT_" in content:  # it calls the runtime, which takes as long to set up as ten kernels to load
                    rtsys.initialize(target)
                return CompileResult._rebuild(target, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if fallback.taken.is_set():
            with contextlib.suppress(Exception):
                self._numbas_own.save_overload(signature, compiled)
            return
        with fallback.or_fall_back():
            if not compiled.library.has_dynamic_globals:  # addresses of this process
                self._write(tuple(signature), dumps(compiled._reduce()))

    def _write(self, signature: Any, content: bytes) -> None:
        """Write to the first folder that takes the file. If none does, the next process compiles again."""
        for path in self.paths(signature):
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self.sealed(content))
                os.replace(draft, path)
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()
        self.at_hand[signature] = content

    def paths(self, signature: Any) -> list[Path]:
        function, config = self._kernel.py_func, numba.config
        settings = (numba.__version__, config.BOUNDSCHECK, int(config.OPT), config.LOOP_VECTORIZE, config.SLP_VECTORIZE)
        facts = (signature_facts(signature), self._kernel.targetctx.codegen().magic_tuple(), settings)
        variant = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}.{variant}.nbc"
        if config.CACHE_DIR:
            return [Path(config.CACHE_DIR, "milepost", name).absolute()]
        folders = Path(function.__code__.co_filename).with_name("__pycache__"), Path(user_cache_dir("milepost", False))
        return [folder / name for folder in folders if folder.is_absolute()]  # a user may have no home

    def sealed(self, content: bytes) -> bytes:
        return self._seal(content) + b"\n" + content

    def _unsealed(self, sealed: bytes) -> bytes | None:
        seal, _, content = sealed.partition(b"\n")
        return content if seal == self._seal(content) else None

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(source_digest(self._kernel) + content).hexdigest().encode()

    @functools.cached_property
    def _numbas_own(self) -> Any:
        return fallback.public_kernel(self._kernel.py_func)._cache  # type: ignore[attr-defined]
