import platform
import re

import numba
import pytest

from probmatch.matching.graphs.sampler import miss
from probmatch.native.bits import Bits, any_of, bits_array
from probmatch.native.spans import Span
from probmatch.native.structs import Struct


class Ladder(Struct):
    rungs: Span[Bits]


def test_the_mask_loop_uses_vector_instructions():
    @numba.njit
    def count_an_edge(given, top):
        ladder = given.rungs
        miss(ladder, 1, top, ladder[0])
        return any_of(ladder[1 + top])

    masks = bits_array(4)
    masks[0], masks[1:] = 0, 1
    assert count_an_edge(Ladder(rungs=masks), 2)
    assert masks[:, 0].tolist() == [0, 0, 1, 1]
    vector = {"x86_64": r"\bv?p?(and|or|ternlog)\w*\s.*%[xyz]mm", "aarch64": r"\.16b", "arm64": r"\.16b"}
    if platform.machine() not in vector:
        pytest.skip("the vector instructions of this processor are not known to the test")
    assert re.search(vector[platform.machine()], count_an_edge.inspect_asm(count_an_edge.signatures[0]))
