"""The options that say which features the index holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from probmatch.options.declaring import Options, option
from probmatch.options.values import number, one_of, whole_number

_SHARE = number("SHARE", 0, 1)


@dataclass(frozen=True, kw_only=True)
class FeatureChoice(Options):
    features: Literal["auto", "mined", "edges"] = option(
        "auto",
        one_of("auto", "mined", "edges"),
        "Index mined features where they earn their cost (auto), always (mined) or never (edges).",
    )


@dataclass(frozen=True, kw_only=True)
class MiningOptions(FeatureChoice):
    max_l: int = option(3, whole_number("N", 2, 7), "The most vertices in a feature, 2 to 7.")
    alpha: float = option(0.15, _SHARE, "The least share of a feature's embeddings that are disjoint.")
    beta: float = option(0.15, _SHARE, "The least share of the graphs that have a feature.")
    gamma: float = option(0.15, _SHARE, "The least share of graphs that only this feature rules out.")
