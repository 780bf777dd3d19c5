"""The three kinds of question, by name. Each takes a way to open its source, a pattern and checked options."""

from collections.abc import Callable
from typing import Any

from probmatch.engine.running.counting import run_count
from probmatch.engine.running.locating import run_locate
from probmatch.engine.running.phases import run_search

QUESTIONS: dict[str, Callable[..., Any]] = {"search": run_search, "locate": run_locate, "count": run_count}
