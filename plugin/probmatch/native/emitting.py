"""What the modules that write LLVM instructions by hand have in common.

An *intrinsic* is an operation for compiled code, defined in two steps. Numba first calls the definition with the types
of the arguments. That returns the operation's signature and an *emitter*, which Numba later calls with the arguments'
LLVM values to write the instructions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numba.extending
from llvmlite import ir
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature

Values = Sequence[ir.Value]
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]
Emission = tuple[Signature, Emitter]
Intrinsic = Callable[..., Any]  # Numba checks the arguments, when it compiles a call

INT1 = ir.IntType(1)
INT8 = ir.IntType(8)
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)


def intrinsic(definition: Callable[..., Emission]) -> Intrinsic:
    """Callers leave out the definition's first parameter, which is Numba's typing context."""
    return numba.extending.intrinsic(definition)


def distinct(builder: ir.IRBuilder, access: ir.Instruction, name: str) -> ir.Instruction:
    """Promise LLVM that this load or store overlaps none that has another name, so that it keeps more in registers."""
    module = builder.module
    root = module.add_metadata(["probmatch"])
    alias_class = module.add_metadata([name, root, INT64(0)])
    access.set_metadata("tbaa", module.add_metadata([alias_class, alias_class, INT64(0)]))
    return access
