"""The driver's errors: how long each is worth waiting out, and what it means in plain words."""

from __future__ import annotations

import ssl
from collections.abc import Iterator

from neo4j import exceptions

from probmatch.errors import DatabaseError, UnreachableError, shown
from probmatch.server.local import LocalServer
from probmatch.server.log import is_disk_full, just_ran_out_of_memory

LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable)
FAILURES = (exceptions.Neo4jError, exceptions.DriverError, OSError)
_LOCAL_SECONDS, _CONTENTION_SECONDS = 8, 60
_RECONNECT_SECONDS = 40  # a cluster takes over 20 to notice that it has lost its leader


def patience(error: Exception, is_local: bool) -> float:
    """In seconds."""
    code = _code(error)
    if _is_out_of_memory(error):
        return 2  # another transaction may be about to let go
    if isinstance(error, (*LOST, OSError)):
        return _LOCAL_SECONDS if is_local else _RECONNECT_SECONDS
    # Reading committed data, a statement can meet a node that another transaction has just deleted or made.
    raced = "EntityNotFound" in code or "AlreadyExists" in code or "ConstraintValidationFailed" in code
    if raced or "ExecutionFailed" in code:
        return 3
    return _CONTENTION_SECONDS if isinstance(error, exceptions.Neo4jError) and error.is_retryable() else 0


def is_failed_hint(error: Exception) -> bool:
    """With dbms.cypher.hints_error, a hint at an index that is not there is more than a notification."""
    return "IndexNotFound" in _code(error)


def explained(error: Exception, server: str, database: str | None, local: LocalServer | None) -> DatabaseError:
    debug_log = local and local.log_file.with_name("debug.log")
    log = f"see {debug_log or 'its log'}"
    code, said = _code(error), first_line(error)
    if "CredentialsExpired" in code:
        return DatabaseError(
            f"{server} wants this user's password changed before anything else; log in once with Neo4j Browser or "
            "cypher-shell to do so"
        )
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
        remedy = "check NEO4J_USERNAME and NEO4J_PASSWORD"
        if local:
            remedy = f"if its password was changed, write the new one in {local.password_file}"
        return DatabaseError(f"{server} refused the user name or password; {remedy}")
    if "DatabaseNotFound" in code:
        return DatabaseError(f"{server} has no database {shown(database)}; check NEO4J_DATABASE")
    if _is_out_of_memory(error) or (debug_log and isinstance(error, LOST) and just_ran_out_of_memory(debug_log)):
        remedy = "set PROBMATCH_HEAP=4g or more and restart it" if local else "raise its heap size"
        return DatabaseError(f"{server} has too little memory for this step; {remedy}")
    if "No space left" in str(error) or (local is not None and is_disk_full(local.home)):
        return DatabaseError(f"the disk of {server} is full; free some space, restart it, and run this again")
    if isinstance(error, exceptions.DatabaseUnavailable):
        return UnreachableError(f"{server} answers, but its database is not available; {log}")
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"the certificate of {server} is not trusted ({cause.verify_message}); add its authority to the "
                "system's, or write +ssc for +s in the address to accept any certificate"
            )
    if isinstance(error, (*LOST, OSError, ValueError)):
        remedy = log if local else "check that it runs, and that the address (NEO4J_URI) is its Bolt port"
        if any(isinstance(cause, ssl.SSLError) for cause in _causes(error)):
            remedy = "the encrypted connection failed; if the server has no TLS, leave +s out of the address"
        return UnreachableError(f"cannot reach {server}; {remedy}")
    if "Forbidden" in code or "ReadOnly" in code or "AccessMode" in code:
        return DatabaseError(f"{server} does not allow this: {said} Use a connection that may write.")
    if "SyntaxError" in code:
        return DatabaseError(f"{server} does not understand our Cypher; version 5.26 or later is needed")
    return DatabaseError(f"{server} failed: {said} ({log})")


def first_line(error: Exception) -> str:
    return (getattr(error, "message", None) or str(error) or type(error).__name__).splitlines()[0]


def _code(error: Exception) -> str:
    return getattr(error, "code", None) or ""


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        for inner in getattr(error, "exceptions", ()):
            yield from _causes(inner)
        error = error.__cause__ or error.__context__


def _is_out_of_memory(error: Exception) -> bool:
    return any(word in _code(error) for word in ("OutOfMemory", "MemoryLimit"))
