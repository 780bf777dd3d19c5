"""The one hash of the kernels, which is also their source of random numbers."""

from __future__ import annotations

import numpy as np

from probmatch.native.jit import inline

GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)


@inline
def scramble(value: int) -> int:
    """The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit."""
    bits = np.uint64(value + GOLDEN)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]
