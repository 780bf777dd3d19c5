"""Flags that follow from the declarations of options, and the few others that several commands share."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import probmatch
from probmatch.options.declaring import Option, Options, flag, options_of
from probmatch.store.names import DEFAULT_COLLECTION

if TYPE_CHECKING:
    from probmatch.api.collection import Collection

Decorator = Callable[[Any], Any]

collection = click.option(
    "--collection",
    "-c",
    default=DEFAULT_COLLECTION,
    show_default=True,
    metavar="NAME",
    help="The collection of graphs.",
)
listing_format = click.option(
    "--format", "form", type=click.Choice(["table", "json"]), default="table", help="How to print the list."
)


def of(*groups: type[Options]) -> Decorator:
    """Give a command a flag for each option of these groups."""

    def add_flags(command: Any) -> Any:
        options = [option for group in groups for option in options_of(group).values()]
        for option in reversed(options):  # the decorator that is applied last comes first in the help
            add_flag = _switch_for(option) if option.takes.metavar is None else _flag_with_value_for(option)
            command = add_flag(command)
        return command

    return add_flags


def set_by_user(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's values that were given on its command line. The declarations hold the defaults."""
    source_of = click.get_current_context().get_parameter_source
    return {name: value for name, value in values.items() if source_of(name) is not ParameterSource.DEFAULT}


@contextlib.contextmanager
def opened(name: str) -> Iterator[Collection]:
    with probmatch.connect() as connection:
        yield connection.collection(name, cache_megabytes=0)


def _spellings(option: Option) -> tuple[str, ...]:
    return option.spellings or (flag(option.name),)


def _switch_for(option: Option) -> Decorator:
    """The flag sets the opposite of the default. An option whose default is None gets --NAME and --no-NAME."""
    if option.default is None:
        both_ways = f"{flag(option.name)}/{flag('no_' + option.name)}"
        return click.option(both_ways, default=None, help=option.help)
    return click.option(
        *_spellings(option), option.name, flag_value=not option.default, default=option.default, help=option.help
    )


def _flag_with_value_for(option: Option) -> Decorator:
    takes = option.takes

    def convert(_context: click.Context, _flag: click.Parameter, value: object) -> object:
        if value is None or value == ():
            return None
        try:
            return takes.from_flag(value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return click.option(
        *_spellings(option),
        option.name,
        type=click.Choice(takes.flag_type) if isinstance(takes.flag_type, tuple) else takes.flag_type,
        metavar=takes.metavar,
        multiple=takes.repeated,
        callback=convert,
        help=f"{option.help} May be repeated." if takes.repeated else option.help,
    )
