"""Answer the questions that people leave in Neo4j as ProbQuestion nodes.

A server holds a question by a claim, which it renews. The answer is saved only while that claim stands, in the
transaction that ends it, so a server that was taken for dead cannot answer a second time.
"""

from __future__ import annotations

import contextlib
import difflib
import functools
import json
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from typing import Any

from probmatch.api.collection import Collection, checked_name
from probmatch.engine.running import warm_up
from probmatch.engine.running.ask import QUESTIONS
from probmatch.errors import DatabaseError, OptionError, ProbmatchError, ProbmatchWarning, UnreachableError, shown, warn
from probmatch.options.checks import check_number
from probmatch.store.database import Database
from probmatch.store.writing.answers import Saving

LEASE_SECONDS = 15
_MOST_ATTEMPTS = 3
_IDLE_SHARE = 0.02  # of its time that an idle server may spend looking
_COLLECTIONS, _CACHE_BYTES = 4, 256 << 20
_FLAGS = ("connected", "induced", "exact", "witness", "all", "distribution", "use_index")
# Only what describes a question: `within` would run Cypher with our rights, and `scheduler` would send our password.
_OPTIONS = (
    *("threshold", "delta", "parameters", "like", "like_in", "top", "by", "where", "only", "confidence", "tolerance"),
    *("precision", "method", "seed", "timeout", "budget", *_FLAGS),
)
_NOT_OPTIONS = ("collection", "name", "kind", "pattern", "status", "claim", "heartbeat", "attempts")
_log = logging.getLogger("probmatch")


class Server:
    def __init__(self, database: Database, timeout: float, poll: float) -> None:
        check_number("timeout", timeout, 0, 1e9, above=True)
        check_number("poll", poll, 0, 3600, above=True)
        self._database, self._timeout, self._poll = database, timeout, poll
        self._claim = uuid.uuid4().hex  # kept until its question is settled, so that it is found again after a failure
        self._collection = functools.lru_cache(_COLLECTIONS)(lambda name: Collection(database, name, _CACHE_BYTES))
        database.revives = False  # whoever stops the local server means it

    def run(self) -> None:
        """Until it is interrupted."""
        warm_up.for_every_question()
        _log.info("Waiting for ProbQuestion nodes; Ctrl-C ends this.")
        is_reached = True
        while True:
            try:
                time.sleep(self.step())
                is_reached = True
            except DatabaseError as error:  # a server that is going down or coming up says many things
                if is_reached:
                    _log.info("%s. Trying on.", error)
                is_reached = False
                time.sleep(self._poll)

    def step(self) -> float:
        """Answer one question, if any waits. Returns how long to rest."""
        started = time.perf_counter()
        taken = self._database.write("questions/take", claim=self._claim, lease=LEASE_SECONDS)
        if not taken:
            return max(self._poll, min((time.perf_counter() - started) / _IDLE_SHARE, LEASE_SECONDS / 3))
        question = taken[0][0]
        with self._holding():
            error = self._fault(question)
        if error is not None:
            self._database.write("questions/end", claim=self._claim, error=error)
        outcome = f"answered in {time.perf_counter() - started:.2f} s" if error is None else f"failed: {error}"
        _log.info("%s in %s: %s", shown(question["name"]), shown(question["collection"]), outcome)
        self._claim = uuid.uuid4().hex
        return 0

    @contextlib.contextmanager
    def _holding(self) -> Iterator[None]:
        done, claim = threading.Event(), self._claim

        def renew() -> None:
            while not done.wait(LEASE_SECONDS / 5):
                with contextlib.suppress(DatabaseError):
                    self._database.write("questions/renew", claim=claim)

        threading.Thread(target=renew, name="probmatch-claim", daemon=True).start()
        try:
            yield
        except KeyboardInterrupt:
            self._database.write("questions/end", claim=claim, error=None)
            raise
        finally:
            done.set()

    def _fault(self, question: dict[str, Any]) -> str | None:
        """Answer it, or say why not."""
        if question["attempts"] > _MOST_ATTEMPTS:
            return f"{_MOST_ATTEMPTS} servers ended while they worked on it; it may need too much memory"
        said: list[object] = []
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", ProbmatchWarning)
                warnings.showwarning = lambda message, *_, **__: said.append(message)
                saving = Saving(checked_name(question["name"], "the name"), self._claim, said)
                collection = self._collection(checked_name(question["collection"], "the collection"))
                collection._answer(*_asked(question, self._timeout), saving)
        except UnreachableError:
            raise
        except ProbmatchError as error:
            return str(error)
        except Exception as error:  # of a value of an unforeseen type, say; the other questions must not suffer
            return f"it could not be answered ({type(error).__name__}: {shown(str(error))})"
        return None


def _asked(question: dict[str, Any], limit: float) -> tuple[str, str | None, dict[str, Any]]:
    kind, pattern = question.get("kind", "search"), question.get("pattern")
    options = {key: value for key, value in question.items() if key not in _NOT_OPTIONS}
    if not isinstance(kind, str) or kind not in QUESTIONS:
        raise OptionError(f"kind must be one of {', '.join(QUESTIONS)}, not {shown(kind)}")
    if not isinstance(pattern, str) and not (pattern is None and "like" in options):
        raise OptionError(f"pattern must be text such as '(a:J)--(b:K)', not {shown(pattern)}")
    for key, value in options.items():
        if key not in _OPTIONS:
            close = difflib.get_close_matches(key, (*_OPTIONS, *_NOT_OPTIONS[:4]), 1, 0.75)
            hint = f"did you mean {close[0]}?" if close else f"its options are {', '.join(_OPTIONS)}"
            raise OptionError(f"a question cannot set {shown(key)}; {hint}")
        if key in _FLAGS and not isinstance(value, bool):
            raise OptionError(f"{key} must be true or false, not {shown(value)}")
    check_number("timeout", options.setdefault("timeout", limit), 0, 1e9, above=True)
    if options["timeout"] > limit:
        warn(f"the timeout was cut to this server's limit of {limit:g} s")
        options["timeout"] = limit
    return (
        kind,
        pattern,
        options | ({"parameters": _parameters(options["parameters"])} if "parameters" in options else {}),
    )


def _parameters(text: Any) -> dict[str, Any]:
    """A property cannot hold a map."""
    with contextlib.suppress(ValueError, TypeError, RecursionError):
        if isinstance(parameters := json.loads(text), dict):
            return parameters
    raise OptionError(f"""parameters must be a JSON object as text, such as '{{"gene": "uvrA"}}', not {shown(text)}""")
