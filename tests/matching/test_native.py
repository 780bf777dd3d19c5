import platform
import re

import numba
import pytest

from probmatch.matching.graphs.sampler import miss
from probmatch.native.bits import Bits, any_of, bits_array
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

VECTOR_INSTRUCTIONS = {
    "x86_64": r"\bv?p?(and|or|ternlog)\w*\s.*%[xyz]mm",
    "aarch64": r"\.16b",
    "arm64": r"\.16b",
}


class EdgeAndLadder(Struct):
    masks: Span[Bits]  # the worlds that have an edge, and then the rungs


def test_the_mask_loop_uses_vector_instructions():
    @numba.njit
    def count_an_edge(given, top):
        masks = given.masks
        miss(masks, 1, top, masks[0])
        return any_of(masks[1 + top])

    masks = bits_array(4)
    masks[0] = 0
    masks[1:] = 1
    assert count_an_edge(EdgeAndLadder(masks=masks), 2)
    assert masks[:, 0].tolist() == [0, 0, 1, 1]
    if platform.machine() not in VECTOR_INSTRUCTIONS:
        pytest.skip("the vector instructions of this processor are not known to the test")
    assembly = count_an_edge.inspect_asm(count_an_edge.signatures[0])
    assert re.search(VECTOR_INSTRUCTIONS[platform.machine()], assembly)
