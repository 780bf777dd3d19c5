"""The one hash of the kernels, which is also their source of random numbers."""

from __future__ import annotations

import numpy as np

from probmatch.native.bits import Bits, counting_from, multiply_words, shift_right
from probmatch.native.jit import inline

GOLDEN, _FIRST, _SECOND = (word - (1 << 64) for word in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@inline
def scramble(value: int) -> int:
    """The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit."""
    bits = np.uint64(value + GOLDEN)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(_FIRST)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(_SECOND)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def uniform(counter: int) -> float:
    """A number from [0, 1). For a sequence, raise the counter by GOLDEN."""
    return (scramble(counter) & ((1 << 53) - 1)) * 2.0**-53


@inline
def random_bits(counter: int) -> Bits:
    """The words of the SplitMix64 sequence from this position on."""
    words = multiply_words(counting_from(counter), GOLDEN)
    words = multiply_words(words ^ shift_right(words, 30), _FIRST)
    words = multiply_words(words ^ shift_right(words, 27), _SECOND)
    return words ^ shift_right(words, 31)


@inline
def perturbation(variant: int, item: int, most: float) -> float:
    """A factor from 1 up to 1 + `most`, by which a restarted search varies its order. Variant 0 does not."""
    return 1 + most * (scramble((variant << 32) + item) & 255) / 256 if variant else 1.0
