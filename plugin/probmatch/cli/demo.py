"""`probmatch demo`."""

from __future__ import annotations

import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from probmatch.cli import flags
from probmatch.cli.storing import load_summary

if TYPE_CHECKING:
    from probmatch.api.result import Result
    from probmatch.engine.answers import Match

_PATTERN = "(a:J)--(b:K)--(c:L)--(d:O)--(a), (a)--(c)"
_THRESHOLD = 0.6


@click.command()
@click.option("--collection", "-c", default="demo", show_default=True, metavar="NAME", help="Where to store them.")
def demo(collection: str) -> None:
    """Load synthetic protein networks, search them, and explain the answer.

    \b
    Example:
      probmatch demo
    """
    from probmatch.cli.synthetic import NETWORKS, networks
    from probmatch.engine.running import warm_up
    from probmatch.output.text import result_table

    click.echo(
        f"Making {NETWORKS} synthetic protein-like networks; they are not real data. Vertices have functional\n"
        "categories as labels, and the edges round a protein are correlated.\n"
    )
    warm_up.meanwhile(warm_up.for_loading, warm_up.for_searching)
    with flags.opened(collection) as stored:
        report = stored.load(networks(), correlation="mixture:0.5", features="edges")
        click.echo(load_summary(report, collection))
        click.echo(f"\nWhich contain {_PATTERN}, give or take one edge, with probability {_THRESHOLD} or more?\n")
        result = stored.search(_PATTERN, _THRESHOLD, delta=1, connected=True)
    click.echo(result_table(result, most=10))
    _explain(result)
    _suggest_next_steps(collection)


def _explain(result: Result[Match]) -> None:
    from probmatch.output.wording import probability_text

    if result.matches:
        best = result.matches[0]
        click.echo(
            f"\nNobody knows which edges of {best.graph} are real, but with probability {probability_text(best)}\n"
            "the real ones include four or all five of the pattern's edges, in one piece."
        )
    stats = result.stats
    click.echo(
        f"Cypher ruled out {stats.graphs - stats.candidates} graphs by their edge counts, bounds from the index\n"
        f"settled {stats.pruned + stats.accepted} more, and only {stats.verified} were fetched and verified."
    )


def _suggest_next_steps(collection: str) -> None:
    program = _program()
    where = f"--collection {shlex.quote(collection)}"
    triangle = f"{program} search '(a:J)--(b:K)--(c:L)--(a)' {where}"
    click.echo(
        "\nTry next:\n"
        f"  {triangle} --top 5 --draw match.png\n"
        f"  {triangle} --threshold 0.8 --save triangles --explain\n"
        f"  {program} browser {where} --answer triangles\n"
        f"  {program} load --help\n"
        f"  {program} server stop"
    )


def _program() -> str:
    """What the user must type to run probmatch."""
    if shutil.which("probmatch"):
        return "probmatch"
    script = Path(sys.executable).with_name("probmatch")
    if script.is_relative_to(Path.cwd()):
        script = script.relative_to(Path.cwd())
    return shlex.quote(str(script))
