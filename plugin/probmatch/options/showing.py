"""Make `help()` and notebooks show the keywords that a public call takes as `**options`."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from probmatch.options.declaring import Option, Options, options_of

Function = TypeVar("Function", bound=Callable[..., Any])

_NEXT_SECTION = "Returns\n-------\n"


def shows_options(*groups: type[Options]) -> Callable[[Function], Function]:
    """List these groups' options in a function's signature and docstring. The function itself is not wrapped."""

    def show(function: Any) -> Any:
        signature = inspect.signature(function)
        written_out = [parameter for parameter in signature.parameters.values() if not _gathers_keywords(parameter)]
        declared = {name: option for group in groups for name, option in options_of(group).items()}
        others = [option for name, option in declared.items() if name not in signature.parameters]
        function.__signature__ = signature.replace(parameters=[*written_out, *map(_as_parameter, others)])
        if function.__doc__:  # python -OO drops it
            docstring = inspect.cleandoc(function.__doc__)
            function.__doc__ = docstring.replace(_NEXT_SECTION, _section_of(others) + _NEXT_SECTION)
        return function

    return show


def _gathers_keywords(parameter: inspect.Parameter) -> bool:
    return parameter.kind is inspect.Parameter.VAR_KEYWORD


def _as_parameter(option: Option) -> inspect.Parameter:
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(option.name, keyword_only, default=option.default, annotation=option.annotation)


def _section_of(options: Iterable[Option]) -> str:
    lines = ["Other Parameters", "----------------"]
    for option in options:
        lines.append(option.name)
        lines += textwrap.wrap(option.help, 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(lines) + "\n\n"
