"""The driver's errors: how long each is worth waiting out, and what it means in plain words."""

from __future__ import annotations

import ssl
from collections.abc import Iterator
from pathlib import Path

from neo4j import exceptions

from probmatch.errors import BusyError, DatabaseError, UnreachableError, shown
from probmatch.server.local import LocalServer
from probmatch.server.log import is_disk_full, just_ran_out_of_memory

LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable)
FAILURES = (exceptions.Neo4jError, exceptions.DriverError, OSError)

_MEMORY_SECONDS = 2  # another transaction may be about to let go
_RACE_SECONDS = 3
_LOCAL_RECONNECT_SECONDS = 8
_RECONNECT_SECONDS = 40  # a cluster takes over 20 to notice that it has lost its leader
_CONTENTION_SECONDS = 60

# Neo4j reads committed data, so a statement can meet a node that another transaction has just deleted or made.
_RACE_CODES = ("EntityNotFound", "AlreadyExists", "ConstraintValidationFailed", "ExecutionFailed")
_MEMORY_CODES = ("OutOfMemory", "MemoryLimit")
# Not among these is the timeout that the server sets for all transactions, which a repetition would meet again.
_LOCK_TIMEOUT_CODES = ("TransactionTimedOutClientConfiguration", "LockClientStopped", "LockAcquisitionTimeout")
_READ_ONLY_CODES = ("Forbidden", "ReadOnly", "AccessMode")


def patience(error: Exception, is_local: bool) -> float:
    """For how many seconds a statement that fails with this error is tried again."""
    if _has_code(error, *_MEMORY_CODES):
        return _MEMORY_SECONDS
    if isinstance(error, (*LOST, OSError)):
        return _LOCAL_RECONNECT_SECONDS if is_local else _RECONNECT_SECONDS
    if _has_code(error, *_RACE_CODES):
        return _RACE_SECONDS
    if isinstance(error, exceptions.Neo4jError) and error.is_retryable():
        return _CONTENTION_SECONDS
    return 0


def is_failed_hint(error: Exception) -> bool:
    """With dbms.cypher.hints_error, a hint at an index that is not there is more than a notification."""
    return _has_code(error, "IndexNotFound")


def explained(error: Exception, server: str, database: str | None, local: LocalServer | None) -> DatabaseError:
    """The error to show, with a remedy. `server` is how the message names the server."""
    return (
        _as_refused_login(error, server, database, local)
        or _as_lack_of_room(error, server, local)
        or _as_failed_connection(error, server, local)
        or _as_failed_statement(error, server, local)
    )


def first_line(error: Exception) -> str:
    message = getattr(error, "message", None) or str(error) or type(error).__name__
    return message.splitlines()[0]


def _as_refused_login(
    error: Exception, server: str, database: str | None, local: LocalServer | None
) -> DatabaseError | None:
    if _has_code(error, "CredentialsExpired"):
        return DatabaseError(
            f"{server} wants this user's password changed before anything else; log in once with Neo4j Browser or "
            "cypher-shell to do so"
        )
    if isinstance(error, exceptions.AuthError) or _has_code(error, "AuthenticationRateLimit"):
        remedy = "check NEO4J_USERNAME and NEO4J_PASSWORD"
        if local is not None:
            remedy = f"if its password was changed, write the new one in {local.password_file}"
        return DatabaseError(f"{server} refused the user name or password; {remedy}")
    if _has_code(error, "DatabaseNotFound"):
        return DatabaseError(f"{server} has no database {shown(database)}; check NEO4J_DATABASE")
    return None


def _as_lack_of_room(error: Exception, server: str, local: LocalServer | None) -> DatabaseError | None:
    if _has_code(error, *_MEMORY_CODES) or _hung_up_for_lack_of_memory(error, local):
        remedy = "raise its heap size" if local is None else "set PROBMATCH_HEAP=4g or more and restart it"
        return DatabaseError(f"{server} has too little memory for this step; {remedy}")
    if "No space left" in str(error) or (local is not None and is_disk_full(local.home)):
        return DatabaseError(f"the disk of {server} is full; free some space, restart it, and run this again")
    return None


def _hung_up_for_lack_of_memory(error: Exception, local: LocalServer | None) -> bool:
    return local is not None and isinstance(error, LOST) and just_ran_out_of_memory(_debug_log(local))


def _as_failed_connection(error: Exception, server: str, local: LocalServer | None) -> DatabaseError | None:
    if isinstance(error, exceptions.DatabaseUnavailable):
        return UnreachableError(f"{server} answers, but its database is not available; {_see_the_log(local)}")
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"the certificate of {server} is not trusted ({cause.verify_message}); add its authority to the "
                "system's, or write +ssc for +s in the address to accept any certificate"
            )
    if not isinstance(error, (*LOST, OSError, ValueError)):
        return None
    if any(isinstance(cause, ssl.SSLError) for cause in _causes(error)):
        remedy = "the encrypted connection failed; if the server has no TLS, leave +s out of the address"
    elif local is not None:
        remedy = _see_the_log(local)
    else:
        remedy = "check that it runs, and that the address (NEO4J_URI) is its Bolt port"
    return UnreachableError(f"cannot reach {server}; {remedy}")


def _as_failed_statement(error: Exception, server: str, local: LocalServer | None) -> DatabaseError:
    if _has_code(error, *_READ_ONLY_CODES):
        return DatabaseError(f"{server} does not allow this: {first_line(error)} Use a connection that may write.")
    if _has_code(error, *_LOCK_TIMEOUT_CODES):
        return BusyError(f"{server} took too long; another client's open transaction may hold a lock")
    if _has_code(error, "SyntaxError"):
        return DatabaseError(f"{server} does not understand our Cypher; version 5.26 or later is needed")
    return DatabaseError(f"{server} failed: {first_line(error)} ({_see_the_log(local)})")


def _see_the_log(local: LocalServer | None) -> str:
    return "see its log" if local is None else f"see {_debug_log(local)}"


def _debug_log(local: LocalServer) -> Path:
    return local.log_file.with_name("debug.log")


def _has_code(error: Exception, *words: str) -> bool:
    """Whether Neo4j's status code for the error has any of these words in it."""
    code = getattr(error, "code", None) or ""
    return any(word in code for word in words)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, all that led to it, and the members of any groups among them."""
    while error is not None:
        yield error
        for member in getattr(error, "exceptions", ()):
            yield from _causes(member)
        error = error.__cause__ or error.__context__
