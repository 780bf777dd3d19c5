"""Where a pattern is. A walk finds the rows that may be probable enough, with bounds on each.

A row that its bounds leave open is verified in its graph, with its variables pinned, under the guarantee of a search.
The rows of a pattern with paths are verified together instead, as one sweep serves them all.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from probmatch import limits
from probmatch.engine.answers import Answer, Explanation, Row
from probmatch.engine.questions.kinds import LocateQuestion
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.deciding import answer_of, decide
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.naming import name_rows
from probmatch.engine.running.path_verification import PathVerification
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.verification import Verification, Verifying
from probmatch.engine.running.walking import FoundRows, TooManyRows, walk_graphs
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.errors import OptionError
from probmatch.matching import paths
from probmatch.matching.locator import RowGoal
from probmatch.matching.probabilities.outcome import EXACT, MATCH, UNDECIDED
from probmatch.native.hashing import GOLDEN

_SLACK = 1 - 1e-9  # on the threshold, for the walk's rounding
_NAMED_TOGETHER = 10_000  # rows, between looks at the clock


def run_locate(screened: Screened, question: LocateQuestion) -> Answer[Row]:
    pattern = screened.pattern
    keys = question.keys_for(pattern)
    try:
        walked = walk_graphs(screened, keys, _row_goal(question), _sieve_for(screened, question))
    except TooManyRows:
        raise _too_many_rows(question) from None

    pinned = screened.compiled.pinning(keys)
    supply = PinnedRows(screened.supply, pinned.allowed_sets, walked.rows.graphs, walked.rows.vertices)
    ledger = Ledger(supply.ids, lower=walked.rows.bounds["lower"], upper=walked.rows.bounds["upper"])
    ledger.method[ledger.lower == ledger.upper] = EXACT
    verification = _verification_of(screened, pinned, supply, walked.rows, ledger)
    decide(verification, question)

    by = [pattern.variables[key] for key in keys]
    namer = _Namer(verification, supply, walked.rows, by)
    match_at = namer.rows_having(MATCH)
    undecided = list(namer.rows_having(UNDECIDED).values())
    if question.witness:
        add_witnesses(verification, match_at, pinned, question.budget)
    undecided += _rows_for_the_rest(screened, walked.unfinished | namer.unnamed_graphs | supply.changed)

    stats = screened.final_stats(accepted=0, verified=walked.graph_count)
    answer = answer_of(question, screened, list(match_at.values()), undecided, stats)
    answer.by = by
    if question.explain:
        answer.explanation = Explanation(screened.source.statements, settled_by=_rows_by_method(ledger))
    return answer


def _row_goal(question: LocateQuestion) -> RowGoal:
    cut = question.least_probability * _SLACK
    return RowGoal(cut=cut, top=question.top or 0, most=limits.LOCATED_ROWS, budget=question.budget)


def _too_many_rows(question: LocateQuestion) -> OptionError:
    if question.top:
        remedy = "a smaller --top, fewer variables in --by, or more labels"
    else:
        remedy = "--top K for the most probable, or a higher threshold"
    return OptionError(
        f"more than {limits.LOCATED_ROWS:,} rows may be probable enough, which is the limit; give {remedy}"
    )


def _sieve_for(screened: Screened, question: LocateQuestion) -> paths.Sieve | None:
    """It takes the half of the risk that is kept for verifying a changed graph again, which a row never is."""
    if not screened.pattern.has_paths or question.verifier in ("exact", "karp-luby"):
        return None
    seed = ((question.seed or 0) + GOLDEN) % (1 << 63)
    return paths.Sieve(seed, risk=(1 - question.confidence) / 2 / max(len(screened.source.ids), 1))


def _verification_of(
    screened: Screened, pinned: Compiled, supply: PinnedRows, rows: FoundRows, ledger: Ledger
) -> Verifying:
    if not screened.pattern.has_paths:
        return Verification(screened.runner, supply, ledger, pinned.query)
    return PathVerification(
        screened.runner,
        supply,
        ledger,
        pinned.path_query,
        graphs=screened.supply,
        graph_of_row=rows.graphs,
        vertices=rows.vertices,
        changed=supply.changed,
    )


class _Namer:
    """Makes the rows of an answer, which have ids and names in place of the vertices' positions."""

    def __init__(self, verification: Verifying, supply: PinnedRows, found: FoundRows, variables: list[str]) -> None:
        self.unnamed_graphs: set[int] = set()  # they changed, or the time was up, before their vertices were read
        self._verification = verification
        self._supply = supply
        self._found = found
        self._variables = variables

    def rows_having(self, status: int) -> dict[int, Row]:
        """By their positions, most probable first. Those that the time does not allow are left out."""
        runner = self._verification.runner
        ranked = self._verification.ledger.ranked(status)
        batch_size = max(len(ranked), 1) if runner.deadline is None else _NAMED_TOGETHER
        row_at: dict[int, Row] = {}
        for start in range(0, len(ranked), batch_size):
            if start > 0 and runner.overtime[0]:
                self.unnamed_graphs.update(np.unique(self._found.graphs[ranked[start:]]).tolist())
                break
            row_at.update(self._named_rows(ranked[start : start + batch_size]))
        return row_at

    def _named_rows(self, positions: np.ndarray) -> dict[int, Row]:
        rows = self._verification.ledger.records(positions, Row)
        name_rows(self._verification.runner, self._supply, positions, rows, self._variables)
        row_at = {position: row for position, row in zip(positions.tolist(), rows, strict=True) if row.vertices}
        if len(row_at) < len(rows):
            self.unnamed_graphs.update(self._found.graphs[np.setdiff1d(positions, list(row_at))].tolist())
        return row_at


def _rows_for_the_rest(screened: Screened, graphs: set[int]) -> list[Row]:
    """For each of these graphs, one row with no vertices, which stands for all that were not found."""
    upper = screened.screening.upper
    return [
        Row(
            screened.source.ids[graph], probability=0.0, lower=0.0, upper=float(upper[graph]), method="none", rough=True
        )
        for graph in sorted(graphs)
    ]


def _rows_by_method(ledger: Ledger) -> dict[str, int]:
    methods = Counter(ledger.method_name(position) for position in range(len(ledger)))
    return {f"{method} (rows)": count for method, count in methods.most_common()}
