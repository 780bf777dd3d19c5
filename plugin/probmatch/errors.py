"""The exceptions and the warning that probmatch raises on purpose, and the wording that their messages share."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

_LONGEST_SHOWN = 80  # characters

_recording: ContextVar[list[str] | None] = ContextVar("recording", default=None)


class ProbmatchError(Exception):
    """The root of all our errors. The message names the cause and, where there is one, the remedy."""


class InputError(ProbmatchError, ValueError):
    """A file, graph or table that cannot be used as given."""


class PatternError(InputError):
    """A pattern that cannot be parsed or searched for."""


class OptionError(ProbmatchError, ValueError):
    """An option outside its range, or options that contradict each other."""


class DatabaseError(ProbmatchError):
    """Neo4j could not be reached, refused a statement, or does not hold what was asked for."""


class UnreachableError(DatabaseError):
    """Neo4j is down or out of reach, which may pass."""


class CollectionGoneError(DatabaseError):
    """The collection does not exist, or is not the one that it was."""


class BusyError(DatabaseError):
    """A transaction ran out of its time, most likely while it waited for a lock."""


class ServerError(DatabaseError):
    """The local server could not be fetched, started or stopped."""


class OutOfMemoryError(ProbmatchError, MemoryError):
    """The machine, or a limit on the process, does not allow the memory that is needed."""


class ProbmatchWarning(UserWarning):
    """Something was accepted that is probably not what was meant."""


@contextlib.contextmanager
def memory_explained() -> Iterator[None]:
    """Inside, a lack of memory becomes our error. It decorates the public calls that hold graphs."""
    try:
        yield
    except ProbmatchError:
        raise
    except (MemoryError, RuntimeError) as error:
        has_no_room_for_a_thread = "can't start new thread" in str(error)
        if not (isinstance(error, MemoryError) or has_no_room_for_a_thread):
            raise
        message = "out of memory; give this process more (see ulimit -v), or work on smaller graphs"
        raise OutOfMemoryError(message) from error


@contextlib.contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """The messages of our warnings inside, also of those from a `Pool`. They are raised as ever."""
    messages: list[str] = []
    token = _recording.set(messages)
    try:
        yield messages
    finally:
        _recording.reset(token)


def warn(message: str) -> None:
    messages = _recording.get()
    if messages is not None:
        messages.append(message)
    warnings.warn(message, ProbmatchWarning, stacklevel=3)


def shown(value: object) -> str:
    """A user's value for a message: quoted, on one line, with control characters escaped, and short."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or deep nesting
        return f"a huge {type(value).__name__}"
    if len(text) <= _LONGEST_SHOWN:
        return text
    return text[: _LONGEST_SHOWN - 3] + "..."


def counted(count: int, noun: str, plural: str | None = None) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def listed(items: Sequence[str], most: int = 5) -> str:
    text = ", ".join(items[:most])
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text
