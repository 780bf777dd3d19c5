"""Kernels know things by number, so the analysis numbers whatever is distinct."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def numbered(values: Iterable[T]) -> dict[T, int]:
    """A number for each distinct value, from 0, in the order in which they first appear."""
    return {value: number for number, value in enumerate(dict.fromkeys(values))}
