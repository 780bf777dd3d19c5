"""Python values as the text that a file would hold, so that one set of rules reads both."""

import numpy as np


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | np.floating):
        is_nan = value != value
        return "" if is_nan else str(value).removesuffix(".0")
    return "" if value is None else str(value)
