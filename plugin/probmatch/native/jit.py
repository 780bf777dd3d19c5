"""The decorators that compile kernels, once per install, into the user's cache folder."""

from __future__ import annotations

import hashlib
import logging
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event, types

_CONFIG: Any = numba.config
_PACKAGE = Path(__file__).resolve().parents[1]
_KERNEL_SOURCES = ("native/*.py", "matching/**/*.py", "index/*.py", "model/packed.py")


@cache
def _cache_folder() -> str:
    """A folder for this exact source. Numba alone would miss a change to a function that another file calls."""
    digest = hashlib.sha256(f"{numba.__version__} {_CONFIG.BOUNDSCHECK}".encode())
    for path in sorted(path for sources in _KERNEL_SOURCES for path in _PACKAGE.glob(sources)):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("probmatch") / "kernels"
    return str(Path(root, digest.hexdigest()[:16]))


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher: Any = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)  # type: ignore
    callers_folder, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, _cache_folder()
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # nowhere to write: each process compiles for itself
    finally:
        _CONFIG.CACHE_DIR = callers_folder
    return dispatcher


def _widened(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if isinstance(plain, types.Integer) and plain != types.uint64 else plain


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point from Python. It runs without the interpreter lock."""
    return _compiled(function, nogil=True)


def routine(function: Callable[..., Any], forceinline: bool = False) -> Any:
    """A function that only kernels call. It is compiled once, not once for each width or literal of an argument."""
    dispatcher = _compiled(function, no_cpython_wrapper=True, forceinline=forceinline)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """A routine so small or so hot that it is copied into its callers."""
    return routine(function, forceinline=True)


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
