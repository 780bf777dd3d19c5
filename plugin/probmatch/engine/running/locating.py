"""Where a pattern is. A walk finds the rows that may be probable enough, with bounds on each.

A row that its bounds leave open is verified in its graph, with its variables pinned, under the guarantee of a search.
The matcher of paths verifies a graph's rows together instead, as the same worlds serve them all.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from probmatch import limits
from probmatch.engine.answers import Answer, Explanation, Row
from probmatch.engine.questions.kinds import LocateQuestion
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.deciding import answer_of, decide
from probmatch.engine.running.examples import warn_if_example_fails
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.path_verification import PathVerification
from probmatch.engine.running.row_records import RowMaker
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.shaping import note_folding
from probmatch.engine.running.verification import Verification, Verifying
from probmatch.engine.running.walking import FoundRows, TooManyRows, walk_graphs
from probmatch.engine.running.witnesses import add_witnesses
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.engine.sources.source import graph_count_of
from probmatch.errors import OptionError
from probmatch.matching import paths
from probmatch.matching.locator import RowGoal
from probmatch.matching.probabilities.outcome import EXACT, MATCH
from probmatch.model.patterns.output import Output
from probmatch.native.hashing import GOLDEN
from probmatch.support.collector import collector_paused

_SLACK = 1 - 1e-9  # on the threshold, for the walk's rounding


def run_locate(screened: Screened, question: LocateQuestion) -> Answer[Row]:
    pattern = screened.pattern
    keys = question.keys_for(pattern)
    try:
        walked = walk_graphs(screened, keys, _row_goal(question, pattern.output), _sieve_for(screened, question))
    except TooManyRows:
        raise _too_many_rows(question) from None

    pinned = screened.compiled.pinning(keys)
    supply = PinnedRows(screened.supply, pinned.allowed_sets, walked.rows.graphs, walked.rows.vertices)
    ledger = Ledger(supply.ids, lower=walked.rows.bounds["lower"], upper=walked.rows.bounds["upper"])
    ledger.method[ledger.lower == ledger.upper] = EXACT
    verification = _verification_of(screened, pinned, supply, walked.rows, ledger)
    maker = RowMaker(screened, verification, supply, walked.rows, keys, question.budget)
    # Each row makes objects. They would set off ever more rounds of the collector, each through all the graph's edges.
    with collector_paused():
        _decide(verification, question, pattern.output)
        match_at = maker.matches()
        undecided = maker.undecided()
    if question.witness:
        add_witnesses(screened, verification, match_at, pinned, question.budget)
    undecided += _rows_for_the_rest(screened, walked.unfinished | maker.unnamed_graphs | supply.changed)

    stats = screened.final_stats(accepted=0, verified=walked.graph_count)
    answer = answer_of(question, screened, list(match_at.values()), undecided, stats)
    warn_if_example_fails(screened, answer)
    answer.by = [pattern.variables[key] for key in keys]
    answer.columns = [column.name for column in pattern.output.columns]
    answer.limit = pattern.output.limit
    answer.folded = walked.is_folded and bool(match_at)
    if answer.folded:
        note_folding()
    if question.explain:
        answer.explanation = Explanation(screened.source.statements, settled_by=_rows_by_method(ledger))
    return answer


def _row_goal(question: LocateQuestion, output: Output) -> RowGoal:
    cut = question.least_probability * _SLACK
    top = question.top or _limit_on_the_most_probable(question, output)
    return RowGoal(cut=cut, top=top, most=limits.LOCATED_ROWS, budget=question.budget)


def _limit_on_the_most_probable(question: LocateQuestion, output: Output) -> int:
    """The LIMIT, if it keeps the most probable of the rows that reach the threshold; else 0."""
    if output.limit is None or question.top is not None or not output.keeps_most_probable:
        return 0
    return output.limit


def _decide(verification: Verifying, question: LocateQuestion, output: Output) -> None:
    """A LIMIT that leaves out rows has the guarantee of `top`. It and the threshold take half the risk each."""
    limit = _limit_on_the_most_probable(question, output)
    if limit == 0:
        decide(verification, question)
        return
    question = replace(question, confidence=1 - (1 - question.confidence) / 2)
    decide(verification, question)
    if len(verification.ledger.having(MATCH)) > limit:
        decide(verification, replace(question, threshold=None, top=limit))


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
    if not screened.compiled.takes_path_matcher or question.verifier in ("exact", "karp-luby"):
        return None
    seed = ((question.seed or 0) + GOLDEN) % (1 << 63)
    return paths.Sieve(seed, risk=(1 - question.confidence) / 2 / max(graph_count_of(screened.source), 1))


def _verification_of(
    screened: Screened, pinned: Compiled, supply: PinnedRows, rows: FoundRows, ledger: Ledger
) -> Verifying:
    if not screened.compiled.takes_path_matcher:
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
