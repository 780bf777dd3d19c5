"""Lend workspaces to threads. They are kept between questions, because fresh memory is slow to touch."""

from __future__ import annotations

import collections
import threading
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

SMALL = 1 << 16  # so many records of a kind cost little
_MARGIN_BYTES = 256 << 20  # for libraries that end the process if they get no memory

Sizes = TypeVar("Sizes", bound=NamedTuple)  # of numbers: the most of each kind that a workspace can hold
Work = TypeVar("Work")


class Loan(NamedTuple, Generic[Sizes, Work]):
    sizes: Sizes
    work: Work


class Lender(Generic[Sizes, Work]):
    """A kind of workspace. Where memory is short, as under `ulimit -v`, threads take turns with a few."""

    def __init__(self, make: Callable[[Sizes], Work], most_idle: int) -> None:
        self._make = make
        self._idle: collections.deque[Loan[Sizes, Work]] = collections.deque(maxlen=most_idle)
        self._lent = 0
        self._returned = threading.Condition()

    def borrow(self, needed: Sizes, may_wait: bool) -> Loan[Sizes, Work]:
        with self._returned:
            while True:
                try:
                    loan = self._reuse_or_make(needed)
                except MemoryError:
                    if self._idle:
                        continue  # each attempt frees one
                    if not (self._lent and may_wait):
                        raise
                else:
                    self._lent += 1
                    return loan
                self._returned.wait()

    def give_back(self, loan: Loan[Sizes, Work] | None) -> None:
        """None stands for a workspace that is not to be used again."""
        with self._returned:
            self._lent -= 1
            if loan is not None:
                self._idle.append(loan)
            self._returned.notify_all()

    def _reuse_or_make(self, needed: Sizes) -> Loan[Sizes, Work]:
        sizes = needed
        if self._idle and _covers(self._idle[-1].sizes, needed):
            return self._idle.pop()
        if self._idle:
            sizes = _grown(self._idle.pop().sizes, needed)  # the old one is freed before the new one is made
        loan = Loan(sizes, self._make(sizes))
        if self._lent:
            np.empty(_MARGIN_BYTES, np.uint8)  # one more workspace must not take the last of the memory
        return loan


def _covers(sizes: Sizes, needed: Sizes) -> bool:
    return all(need <= size for need, size in zip(needed, sizes, strict=True))


def _grown(sizes: Sizes, needed: Sizes) -> Sizes:
    return sizes._make(_ample(need) if need > size else size for need, size in zip(needed, sizes, strict=True))


def _ample(need: int) -> int:
    """More than is needed, so that a workspace is seldom made anew: twice a small number, and a little over a large."""
    return need + min(need, SMALL) + need // 16
