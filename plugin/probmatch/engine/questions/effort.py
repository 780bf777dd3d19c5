"""The options that say how much work may be done, and where."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from probmatch.options.declaring import Options, option
from probmatch.options.values import checked_later, number, whole_number

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, kw_only=True)
class Effort(Options):
    threads: int | None = option(None, whole_number("N", 1, 1024), "How many threads work. Default: all cores.")
    timeout: float | None = option(
        None,
        number("SECONDS", 0, 1e9, above=True),
        "The seconds that each pattern or census gets; what is left is undecided.",
        served=True,
    )
    budget: int = option(
        500_000_000,
        whole_number("STEPS", 1, 1e18),
        "The steps that each graph gets; the default lasts some seconds.",
        served=True,
    )


@dataclass(frozen=True, kw_only=True)
class OnCluster(Options):
    # It is not served, since our password goes to the cluster's workers.
    scheduler: Client | str | None = option(None, checked_later("ADDRESS"), "Do the work on this Dask cluster.")
