"""Work is counted in steps of a few nanoseconds, not in time, so that a seed fixes the answer."""

from __future__ import annotations

from probmatch.native.jit import inline
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Byte, Struct

UNLIMITED = 1 << 62


class Meter(Struct):
    steps: int
    limit: int  # the count of steps past which the task at hand gives up
    stop: Span[Byte]  # the flag that a timeout or Ctrl-C raises


@inline
def exhausted(meter: Meter) -> bool:
    return meter.steps > meter.limit or is_raised(meter.stop)


@inline
def allow(meter: Meter, steps: int, budget: int) -> None:
    """Let what follows take `steps` more steps, but not go past `budget` in all."""
    meter.limit = min(meter.steps + steps, budget)
