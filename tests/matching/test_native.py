import platform
import re

import numba
import pytest

from probmatch.matching.backtrack import miss
from probmatch.native.spans import spans
from probmatch.native.worlds import any_world, worlds_array


def test_the_mask_loop_uses_vector_instructions():
    @numba.njit
    def count_an_edge(masks, top):
        ladder = spans(masks)
        miss(ladder, 1, top, ladder[0])
        return any_world(ladder[1 + top])

    masks = worlds_array(4)
    masks[0], masks[1:] = 0, 1
    assert count_an_edge(masks, 2)
    assert masks[:, 0].tolist() == [0, 0, 1, 1]
    vector = {"x86_64": r"\bv?p?(and|or|ternlog)\w*\s.*%[xyz]mm", "aarch64": r"\.16b", "arm64": r"\.16b"}
    if platform.machine() not in vector:
        pytest.skip("the vector instructions of this processor are not known to the test")
    assert re.search(vector[platform.machine()], count_an_edge.inspect_asm(count_an_edge.signatures[0]))
