"""How many edges a path may have: the spellings that Cypher has for that, and the ones that we take."""

from __future__ import annotations

import lark

from probmatch import limits
from probmatch.model.patterns.parts import Lengths
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import Terms

_MOST_DIGITS = 9


def read_lengths(node: Node, terms: Terms) -> Lengths:
    """From *m..n inside the square brackets, or from {m,n}, + or * after the arrow."""
    if node.data == "one_or_more":
        lengths = Lengths()
    elif node.data == "any_number":
        lengths = Lengths(least=0)
    elif node.data == "exactly":
        length = _number(node.children[1], terms)
        lengths = Lengths(length, length)
    else:
        _sign, least, most = node.children
        unwritten_least = 1 if node.data == "range" else 0  # *..3 begins at 1, but {,3} at 0
        lengths = Lengths(
            least=unwritten_least if least is None else _number(least, terms),
            most=None if most is None else _number(most, terms),
        )
    fault = _fault_of(lengths)
    if fault is not None:
        raise terms.fault(node, fault)
    return lengths


def _number(token: lark.Token, terms: Terms) -> int:
    if len(token) > _MOST_DIGITS:
        raise terms.fault(token, "no path is this long; leave the limit out, as in -[*]-")
    return int(token)


def _fault_of(lengths: Lengths) -> str | None:
    """Why no path can be asked for with these lengths, if that is so."""
    least, most = lengths
    if least == 0:
        instead = Lengths(1, most or None)
        return f"a path of no edges would put two variables on one vertex; write -[{instead}]- for one edge or more"
    if most is not None and most < least:
        return f"no path has at least {least} edges and at most {most}"
    if least > 1 and (most is None or most > limits.LISTED_PATH_EDGES):
        return (
            f"a path with a lower limit over 1 needs an upper limit of at most {limits.LISTED_PATH_EDGES}, "
            "since it is as hard to find as a longest path; give one, or begin at 1"
        )
    return None
