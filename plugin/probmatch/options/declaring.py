"""Groups of options: frozen dataclasses whose fields are made by `option`. Larger ones inherit from smaller ones."""

from __future__ import annotations

import dataclasses
import difflib
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

from probmatch.errors import OptionError, shown
from probmatch.options.values import Takes

Value = TypeVar("Value")
Group = TypeVar("Group", bound="Options")


class Option(NamedTuple):
    name: str
    annotation: str
    default: object
    takes: Takes
    purpose: str
    spellings: tuple[str, ...]  # of its flag, where they do not follow from its name
    served: bool

    @property
    def help(self) -> str:
        is_worth_saying = self.default is not None and not isinstance(self.default, bool)
        return f"{self.purpose} Default {self.default}." if is_worth_saying else self.purpose


def option(default: Value, takes: Takes, purpose: str, *, flags: tuple[str, ...] = (), served: bool = False) -> Value:
    """Declare a field of a group as an option.

    `purpose` is its help, in Python and on the command line. `flags` replaces the flag that its name gives. With
    `served`, a ProbQuestion node may set it: anyone who can write to the database may then use it with our rights.
    """
    declaration = {"takes": takes, "purpose": purpose, "spellings": flags, "served": served}
    return dataclasses.field(default=default, metadata=declaration)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of all groups. Making one checks it."""

    def __post_init__(self) -> None:
        values = vars(self)
        for name, declared in options_of(type(self)).items():
            if values[name] is not declared.default:
                values[name] = declared.takes.check(self.name_in_messages(name), values[name])
        self.check_together()

    def check_together(self) -> None:
        """Refuse options that contradict each other. A group that adds a rule calls `super()` first."""

    @staticmethod
    def name_in_messages(name: str) -> str:
        return name

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        refuse_unknown(keywords, options_of(cls))
        return cls(**keywords)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> Self:
        """Made of those of the keywords that are this group's, which are removed."""
        taken = take_keywords(cls, keywords)
        return cls(**taken) if taken else _defaults_of(cls)

    def group(self, kind: type[Group]) -> Group:
        """These options as that group. Options that do not include it stand for its defaults."""
        return self if isinstance(self, kind) else _defaults_of(kind)


_DEFAULTS_BY_GROUP: dict[type[Options], Any] = {}


def _defaults_of(group: type[Group]) -> Group:
    if group not in _DEFAULTS_BY_GROUP:
        _DEFAULTS_BY_GROUP[group] = group()
    defaults: Group = _DEFAULTS_BY_GROUP[group]
    return defaults


_OPTIONS_BY_GROUP: dict[type[Options], dict[str, Option]] = {}


def options_of(group: type[Options]) -> Mapping[str, Option]:
    """By name: first those that the group declares, then those of the groups that it is made of, in their order."""
    if group not in _OPTIONS_BY_GROUP:
        fields = {field.name: field for field in dataclasses.fields(group) if field.metadata}
        names = [name for part in group.__mro__ for name in inspect.get_annotations(part) if name in fields]
        _OPTIONS_BY_GROUP[group] = {
            name: Option(name, str(fields[name].type), fields[name].default, **fields[name].metadata) for name in names
        }
    return _OPTIONS_BY_GROUP[group]


def take_keywords(group: type[Options], keywords: dict[str, Any]) -> dict[str, Any]:
    """Move the keywords that are this group's out of a call's."""
    declared = options_of(group)
    return {name: keywords.pop(name) for name in list(keywords) if name in declared}


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    """A misspelt name gets a suggestion."""
    known = list(known)
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {close[0]}?" if close else f"the options are {', '.join(known)}"
            raise OptionError(f"unknown option {shown(name)}; {hint}")
