"""Rows of text that are shorter than their table."""


def padded(cells: list[str], width: int) -> list[str]:
    """A copy with empty cells added up to the width. A row that is wider keeps all its cells."""
    missing = width - len(cells)
    return cells + [""] * missing
