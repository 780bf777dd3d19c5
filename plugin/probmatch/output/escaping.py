"""Make users' text harmless where it is shown."""

import re

# Control characters, line and paragraph separators, direction overrides, lone surrogates, and what XML forbids.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """The text on one line, with whatever a terminal would act on written as an escape such as \\x1b."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula. Line breaks and tabs stay, since CSV quotes them."""
    parts = re.split("([\n\t])", text)
    cell = "".join(part if part in ("\n", "\t") else visible(part) for part in parts)
    looks_like_a_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith("\t")
    return "'" + cell if looks_like_a_formula else cell
