"""The `probmatch` command: its subcommands, and how every outcome becomes a message and an exit status."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
from typing import NoReturn

import click

import probmatch
from probmatch.cli import asking, browser, demo, serve, server, storing, upkeep
from probmatch.cli.messages import route_messages, say
from probmatch.errors import OptionError, PatternError, ProbmatchError

_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(probmatch.__version__, prog_name="probmatch")
def main() -> None:
    """Find the uncertain graphs that probably contain a pattern.

    Graphs are kept in Neo4j: the one at NEO4J_URI, or else a local server that is started on demand.

    \b
    Example:
      probmatch load networks/ --labels cog.tsv
      probmatch search '(a:J)--(b:K)--(c:L)--(a)' --delta 1 --threshold 0.5

    Exit status: 0 for success, 1 for an error, 2 for wrong usage, 3 where graphs are undecided.
    """


for _command in (
    demo.demo,
    server.server,
    serve.serve,
    *asking.COMMANDS,
    browser.browser,
    *storing.COMMANDS,
    *upkeep.COMMANDS,
):
    main.add_command(_command)


def run() -> NoReturn:
    signal.signal(signal.SIGINT, _interrupt)
    route_messages()
    try:
        status = main(asking.spread_files(sys.argv[1:]), "probmatch", standalone_mode=False) or 0
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        say("Interrupted.")
        status = _INTERRUPTED
    except ProbmatchError as error:
        say(f"Error: {error}", keep_lines=isinstance(error, PatternError))
        status = 2 if isinstance(error, OptionError) else 1
    except MemoryError:
        say("Error: out of memory; give this machine more, or work on smaller graphs")
        status = 1
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            say(f"Error: {error.filename or 'the output'}: {error.strerror or error}")
        status = 1
    _leave(status)


def _interrupt(*_: object) -> NoReturn:
    """Unwind, but not for long: what is stored is consistent at every moment, so no clean-up must finish."""
    timer = threading.Timer(1.0, os._exit, [_INTERRUPTED])
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave(status: int) -> NoReturn:
    """Skip the interpreter's own shutdown: it is slow, and would free memory under a kernel that is still stopping."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
