"""The options of `load`, apart from those that say how files are read."""

from __future__ import annotations

from dataclasses import dataclass

from probmatch.index.options import FeatureChoice
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.declaring import option
from probmatch.options.values import SWITCH


@dataclass(frozen=True, kw_only=True)
class LoadOptions(CorrelationOptions, FeatureChoice):
    replace: bool = option(False, SWITCH, "Overwrite stored graphs that have the same id.")
    bundle: bool = option(False, SWITCH, "Index rare edge types in bundles: much faster where labels are ids.")
