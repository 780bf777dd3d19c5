"""From lists in Python to the flat arrays that kernels read."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sized

import numpy as np

from probmatch.native.structs import Struct


def records(struct: type[Struct], **columns: Iterable[int]) -> np.ndarray:
    """An array of the structure, from a column for each of its fields."""
    in_order = [columns[field] for field in struct.fields]
    return np.array(list(zip(*in_order, strict=True)), struct.dtype)


def boundaries(groups: Iterable[Sized]) -> list[int]:
    """Where each group starts if they are laid end to end, and where the last one ends."""
    return list(itertools.accumulate(map(len, groups), initial=0))


def starts(groups: Iterable[Sized]) -> list[int]:
    return boundaries(groups)[:-1]
