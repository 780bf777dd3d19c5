# TEMPORARY: import these from `problems` and `refresh`, and delete this file.
from probmatch.store.upkeep.problems import Problem, check
from probmatch.store.upkeep.refresh import RefreshReport, refresh

__all__ = ["Problem", "RefreshReport", "check", "refresh"]
