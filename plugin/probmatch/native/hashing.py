"""The one hash of the kernels, which is also their source of random numbers."""

from __future__ import annotations

import numpy as np

from probmatch.native.bits import WORDS, Bits, counting_from, multiply_words, shift_right
from probmatch.native.jit import inline

# The constants of SplitMix64, as signed words.
GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)
_FIRST_FACTOR = 0xBF58476D1CE4E5B9 - (1 << 64)
_SECOND_FACTOR = 0x94D049BB133111EB - (1 << 64)
STATES_STEP = (WORDS * GOLDEN + (1 << 63)) % (1 << 64) - (1 << 63)


@inline
def scramble(value: int) -> int:
    """The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit."""
    bits = np.uint64(value + GOLDEN)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(_FIRST_FACTOR)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(_SECOND_FACTOR)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]  # in a kernel, that is an int


@inline
def uniform(counter: int) -> float:
    """A number from [0, 1). For a sequence, raise the counter by GOLDEN."""
    return (scramble(counter) & ((1 << 53) - 1)) * 2.0**-53


@inline
def random_word(position: int) -> int:
    """The word of the SplitMix64 sequence at this position."""
    return scramble((position - 1) * GOLDEN)


@inline
def states_from(position: int) -> Bits:
    """Of the SplitMix64 sequence, from this position on. Adding STATES_STEP gives the next ones."""
    return multiply_words(counting_from(position), GOLDEN)


@inline
def random_bits(states: Bits) -> Bits:
    """The words of the sequence that these states give."""
    words = multiply_words(states ^ shift_right(states, 30), _FIRST_FACTOR)
    words = multiply_words(words ^ shift_right(words, 27), _SECOND_FACTOR)
    return words ^ shift_right(words, 31)


@inline
def perturbation(variant: int, item: int, most: float) -> float:
    """A factor from 1 up to 1 + `most`, by which a restarted search varies its order. Variant 0 does not."""
    if variant == 0:
        return 1.0
    random_byte = scramble((variant << 32) + item) & 255
    return 1 + most * random_byte / 256
