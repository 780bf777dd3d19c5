"""The names that users give to what is stored: collections, answers and properties."""

from probmatch.errors import InputError, OptionError, shown

DEFAULT_COLLECTION = "default"


def checked_name(name: object, what: str) -> str:
    from probmatch.model.graphs.rules import check_text  # it brings NumPy, which `--help` must not wait for

    if not isinstance(name, str):
        raise OptionError(f"{what} must be text, not {shown(name)}")
    try:
        check_text(what, [name])
    except InputError as error:
        raise OptionError(str(error)) from None
    return name


def answer_name(given: object, pattern_name: str | None) -> str:
    """Of several patterns, each has its answer under the given name and its own."""
    name = checked_name(given, "an answer's name")
    return name if pattern_name is None else checked_name(f"{name}/{pattern_name}", "an answer's name")
