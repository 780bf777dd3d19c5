"""Compiled kernels on disk, so that each is compiled once for an install.

Numba's own cache does not serve. It misses a change to a routine or a constant in another file, and yet it is
outdated by a comment, a moved line or another folder. Here a kernel is one file, in a folder named by all that its
machine code depends on: the code (see `fingerprint`), the processor, the compiler and its settings. Files appear in
one step and never change, so any number of processes and checkouts can share a folder.

Kernels from different processes are linked together by the names of their routines. Numba makes such a name from the
module, the function, the argument types and a count that each process keeps for itself. Equal names therefore mean
equal code only as long as no two compiled functions of one module have the same qualified name.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import pickle
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core import serialize, types
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from probmatch.native import fingerprint
from probmatch.support.compiled import compiled_folder, write_if_possible

ArgumentTypes = tuple[types.Type, ...]

_PACKAGE = Path(__file__).resolve().parents[1]
_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "DEBUG_NRT")
_PATIENCE_SECONDS = 300  # with a process that holds a lock: it may have been suspended
_HEAD_START_SECONDS = 1


def cache_on_disk(dispatcher: Dispatcher) -> None:
    """Make a kernel of this package load its machine code if it can, and else compile and save it."""
    code = _imported_code()
    if code is not None and dispatcher.py_func.__module__.partition(".")[0] == _PACKAGE.name:
        files = _KernelFiles(dispatcher, code)
        vars(dispatcher).update(_cache=files, compile=files.load_or_compile)


def folder_for(code: str) -> Path:
    """Where kernels with this digest of their code are kept, for this processor and this compiler."""
    # This is what LLVM is told, so it follows NUMBA_CPU_NAME, NUMBA_CPU_FEATURES and NUMBA_ENABLE_AVX.
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name, None) for name in _NUMBA_SETTINGS]
    return compiled_folder() / _short_digest(repr((code, processor, versions, settings)))


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def code_on_disk(package: Path = _PACKAGE) -> str | None:
    """The digest of the kernels' code as the files now have it, or None if they cannot be read.

    Parsing takes too long for every start, so the digest is remembered under a quick one of the files' bytes.
    """
    try:
        sources = fingerprint.read_sources(package)
        if not sources:
            return None
        memo = compiled_folder() / "digests" / fingerprint.bytes_digest(sources)
        with contextlib.suppress(OSError):
            if remembered := memo.read_text():
                return remembered
        code = fingerprint.code_digest(sources)
    except (OSError, SyntaxError):
        return None
    write_if_possible(memo, code.encode())
    return code


@cache
def _imported_code() -> str | None:
    """Taken when the first kernel is defined, because the files may be edited while the process runs."""
    return code_on_disk()


class _KernelFiles(NullCache):
    """The cache of one kernel, as its dispatcher calls it: a file for each list of argument types."""

    # Whether the last kernel that this process lacked was compiled by another process.
    _following = False

    def __init__(self, dispatcher: Dispatcher, code: str) -> None:
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"
        self._code = code
        self._numba_compile = dispatcher.compile

    def _path(self, arguments: ArgumentTypes) -> Path:
        return folder_for(self._code) / f"{self._name}-{_short_digest(str(arguments))}"

    def load_or_compile(self, arguments: ArgumentTypes) -> object:
        """Numba's `compile`, which tries `load_overload` first, but with one process at a time compiling a kernel."""
        with global_compiler_lock:  # always before a file's lock, or two threads could wait for each other
            path = self._path(arguments)
            if os.path.exists(path):
                return self._numba_compile(arguments)
            _explain_the_wait()
            if _KernelFiles._following:
                # The other process probably wants this kernel next, and has already compiled many of its routines.
                time.sleep(_HEAD_START_SECONDS)
            with _locked_if_possible(path.with_name(f"{path.name}.lock")):
                _KernelFiles._following = os.path.exists(path)
                return self._numba_compile(arguments)

    def load_overload(self, sig: ArgumentTypes, target_context: BaseContext) -> CompileResult | None:
        try:
            externals, parts = pickle.loads(self._path(sig).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None  # absent, or cut short by a crash of the machine
        # Numba would refresh its context, which imports all that it needs to compile. That takes a quarter of a second.
        rtsys.initialize(target_context)
        if not all(map(address_of_symbol, externals)):
            target_context.refresh()
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: ArgumentTypes, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return  # the machine code holds addresses of this process
        if code_on_disk() != self._code:
            return  # modules that were imported after the edit may have gone into the kernel
        write_if_possible(self._path(sig), serialize.dumps((_externals_of(cres), cres._reduce())))


def _externals_of(compiled: Any) -> list[str]:
    """The functions and variables that the process must provide for a kernel."""
    module = compiled.library._final_module
    declared = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    return [name for name in declared if not name.startswith("llvm.")]


@contextlib.contextmanager
def _locked_if_possible(path: Path) -> Iterator[None]:
    """The lock only saves work, so failing to get it is no error. The system releases that of a process that dies."""
    import filelock  # slow to import, and not needed once the kernels are compiled

    with contextlib.ExitStack() as locks:
        with contextlib.suppress(OSError, NotImplementedError):  # a timeout is an OSError too
            path.parent.mkdir(parents=True, exist_ok=True)
            locks.enter_context(filelock.FileLock(path, timeout=_PATIENCE_SECONDS))
        yield


@cache
def _explain_the_wait() -> None:
    logging.getLogger("probmatch").warning("Compiling kernels for this machine; each is compiled only once.")
