"""The census of a graph's motifs, and of its rewired worlds. docs/census-methods.md explains the methods."""

from typing import TYPE_CHECKING

__all__ = ["CensusGoal", "expect_census", "run_shuffles", "runs_for", "significance_of"]

if TYPE_CHECKING:
    from probmatch.matching.census.expecting import CensusGoal, expect_census
    from probmatch.matching.census.null.shuffling import run_shuffles, runs_for
    from probmatch.matching.census.null.significance import significance_of
else:
    from probmatch.support.exports import on_first_use

    # Importing the kernels takes time that the other questions should not spend.
    _NAMES_BY_MODULE = {
        "expecting": ("CensusGoal", "expect_census"),
        "null.shuffling": ("run_shuffles", "runs_for"),
        "null.significance": ("significance_of",),
    }
    __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)
