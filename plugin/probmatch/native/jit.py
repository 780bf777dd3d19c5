"""The decorators that turn Python functions into machine code.

A `kernel` is called from Python, and is kept on disk once compiled. A `routine` is called only from compiled code, and
becomes part of each kernel that uses it; `inline` and `bulk` are routines with a hint for the optimiser.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import compiler, types
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.dispatcher import Dispatcher
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global

from probmatch.errors import ProbmatchError
from probmatch.native.cache import ArgumentTypes, cache_on_disk
from probmatch.native.emitting import Values

F = TypeVar("F", bound=Callable[..., Any])

# Most loops of a search run once or twice. Unrolled, vectorised or turned into calls of memset, they are slower.
_LEAVE_LOOPS = ("optsize", "noimplicitfloat", '"no-builtins"')


def kernel(function: F) -> F:
    """An entry point from Python. It runs without the interpreter lock."""
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
    dispatcher = numba.njit(**options)(function)
    if not isinstance(dispatcher, Dispatcher):
        raise ProbmatchError("the kernels cannot run as plain Python; unset NUMBA_DISABLE_JIT")
    vars(dispatcher).update(add_overload=partial(_add_with_environments, dispatcher))
    cache_on_disk(dispatcher)
    return cast(F, dispatcher)


def _add_with_environments(dispatcher: Dispatcher, compiled: Any) -> None:
    """Give each routine in a kernel its environment, Numba's link to Python, without which a `print` in it hangs."""
    for environment in compiled._find_referenced_environments():
        compiled.library.codegen.set_env(environment.env_name, environment)
    Dispatcher.add_overload(dispatcher, compiled)


def routine(function: F, forceinline: bool = False, short_loops: bool = True) -> F:
    """A function that only kernels call. It is compiled once, not once for each width or literal of an argument."""

    @cache
    def compiled_for(arguments: ArgumentTypes) -> Any:
        return _compile_fragment(function, arguments, forceinline=forceinline, short_loops=short_loops)

    class CallType(AbstractTemplate):
        key = function

        def generic(self, arguments: ArgumentTypes, _keywords: object) -> Signature:
            return compiled_for(tuple(map(_widened_argument, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def emit_call(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        compiled = compiled_for(signature.args)
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, values)

    infer_global(function, types.Function(CallType))
    return function


def inline(function: F) -> F:
    """A routine so small or so hot that it is copied into its callers."""
    return routine(function, forceinline=True)


def bulk(function: F) -> F:
    """A routine with long, plain loops, which are worth vectorising."""
    return routine(function, short_loops=False)


def _widened_argument(argument: types.Type) -> types.Type:
    plain = types.unliteral(argument)
    if isinstance(plain, types.Integer) and plain != types.uint64:
        return types.int64
    return plain


def _compile_fragment(
    function: Callable[..., object], arguments: ArgumentTypes, *, forceinline: bool, short_loops: bool
) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    flags.nrt = True
    flags.error_model = "numpy"
    flags.forceinline = forceinline
    fragment = _Fragment(cpu_target.target_context.codegen(), function.__name__)
    fragment.short_loops = short_loops
    return compiler.compile_extra(
        cpu_target.typing_context,
        cpu_target.target_context,
        function,
        arguments,
        return_type=None,
        flags=flags,
        locals={},
        library=fragment,
    )


class _Fragment(JITCodeLibrary):
    """LLVM code that only becomes machine code inside a kernel.

    Numba would optimise and assemble every routine together with all that it calls, which doubles the wait.
    """

    short_loops = True

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:
            if self.short_loops and not function.is_declaration:
                set.update(function.attributes, _LEAVE_LOOPS)  # llvmlite's own `add` refuses some of these
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """The kernel that links this fragment optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
