"""The colours of pictures and of the report. No meaning rests on a hue alone, so that grey print keeps them all."""

import numpy as np

INK = "#1f2937"
GREY = "#6b7280"
WHITE = "#ffffff"
WARM = "#c2410c"  # for whatever is absent
FORBIDDEN = "#7e22ce"
PLACED = "#fde68a"  # a vertex that a variable is on
PALE_BLUE = "#d5e3f0"
MIDDLE_BLUE = "#6fa8d2"
DARK_BLUE = "#0b3a6b"


def shade(probability: float) -> str:
    """The colour of an edge: the more probable, the darker."""
    if probability < 0.5:
        return blend(PALE_BLUE, MIDDLE_BLUE, 2 * probability)
    return blend(MIDDLE_BLUE, DARK_BLUE, 2 * probability - 1)


def blend(start: str, end: str, share: float) -> str:
    """The colour that lies this share of the way from one to the other."""
    share = min(max(share, 0), 1)
    mixed = (1 - share) * _channels(start) + share * _channels(end)
    return "#" + bytes(round(channel) for channel in mixed).hex()


def _channels(color: str) -> np.ndarray:
    return np.array(list(bytes.fromhex(color.removeprefix("#"))))
