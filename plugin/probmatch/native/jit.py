"""The decorators that compile kernels, once per install, into the user's cache folder."""

from __future__ import annotations

import hashlib
import logging
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import compiler, event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

F = TypeVar("F", bound=Callable[..., Any])

_CONFIG: Any = numba.config
_PACKAGE = Path(__file__).resolve().parents[1]
# Most loops of a search run once or twice. Unrolled, vectorised or turned into calls of memset, they are slower.
_LEAVE_LOOPS = ("optsize", "noimplicitfloat", '"no-builtins"')
_KERNEL_SOURCES = ("native/*.py", "matching/**/*.py", "index/*.py", "model/graphs/packed.py")


@cache
def _cache_folder() -> str:
    """A folder for this exact source. Numba alone would miss a change to a function that another file calls."""
    digest = hashlib.sha256(f"{numba.__version__} {_CONFIG.BOUNDSCHECK}".encode())
    for path in sorted(path for sources in _KERNEL_SOURCES for path in _PACKAGE.glob(sources)):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("probmatch") / "kernels"
    return str(Path(root, digest.hexdigest()[:16]))


def kernel(function: F) -> F:
    """An entry point from Python. It runs without the interpreter lock."""
    dispatcher: Any = numba.njit(error_model="numpy", no_cfunc_wrapper=True, nogil=True)(function)  # type: ignore
    callers_folder, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, _cache_folder()
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # nowhere to write: each process compiles for itself
    finally:
        _CONFIG.CACHE_DIR = callers_folder
    return dispatcher


class _Fragment(JITCodeLibrary):
    """LLVM code that only becomes machine code inside a kernel.

    Numba would optimise and assemble every routine together with all that it calls, which doubles the wait.
    """

    short_loops = True

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if self.short_loops and not function.is_declaration:
                set.update(function.attributes, _LEAVE_LOOPS)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if isinstance(plain, types.Integer) and plain != types.uint64 else plain


def routine(function: F, forceinline: bool = False, short_loops: bool = True) -> F:
    """A function that only kernels call. It is compiled once, not once for each width or literal of an argument."""

    @cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.nrt = True
        flags.error_model, flags.forceinline = "numpy", forceinline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        fragment = _Fragment(target.codegen(), function.__name__)
        fragment.short_loops = short_loops
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, fragment)

    class Call(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, _named: Any) -> Any:
            return compiled(tuple(map(_widened, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Call))
    return function


def inline(function: F) -> F:
    """A routine so small or so hot that it is copied into its callers."""
    return routine(function, forceinline=True)


def bulk(function: F) -> F:
    """A routine with long, plain loops, which are worth vectorising."""
    return routine(function, short_loops=False)


class _Notice(event.Listener):
    """Tells the user, once, why nothing seems to happen."""

    def __init__(self) -> None:
        self.given = threading.Event()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("probmatch") and not self.given.is_set():
            self.given.set()
            logging.getLogger("probmatch").warning("Compiling kernels for this machine; each is compiled only once.")

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Notice())
