"""The `probmatch` command: its subcommands, and how every outcome becomes a message and an exit status."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

import click

import probmatch
from probmatch.cli import asking, browser, demo, following, serve, server, storing, upkeep
from probmatch.cli.messages import messages_routed, say
from probmatch.cli.starting import prepare_interpreter
from probmatch.errors import OptionError, PatternError, ProbmatchError, memory_explained

# Exit statuses. A command returns any other status itself.
_SUCCESS = 0
_FAILURE = 1
_WRONG_USAGE = 2
_INTERRUPTED = 130

_UNWINDING_SECONDS = 1.0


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
    *following.COMMANDS,
    *upkeep.COMMANDS,
):
    main.add_command(_command)


def run() -> NoReturn:
    """The program: carry out the command line, then end the process."""
    signal.signal(signal.SIGINT, _interrupt)
    prepare_interpreter()
    with messages_routed():
        _leave(execute(sys.argv[1:]))


def execute(arguments: Sequence[str]) -> int:
    """Carry out one command line and return its exit status. An error that users can meet becomes a message."""
    try:
        with memory_explained():
            status = main(asking.spread_files(list(arguments)), "probmatch", standalone_mode=False)
        sys.stdout.flush()  # so that a failure to write is reported below
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        say("Interrupted.")
        return _INTERRUPTED
    except ProbmatchError as error:
        # An error in a pattern takes several lines, to point at its place.
        say(f"Error: {error}", keep_lines=isinstance(error, PatternError))
        return _WRONG_USAGE if isinstance(error, OptionError) else _FAILURE
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return _FAILURE
    except OSError as error:
        say(f"Error: {error.filename or 'the output'}: {error.strerror or error}")
        return _FAILURE
    return _SUCCESS if status is None else status


def _interrupt(*_: object) -> NoReturn:
    """Unwind, but not for long: what is stored is consistent at every moment, so no clean-up must finish."""
    timer = threading.Timer(_UNWINDING_SECONDS, os._exit, [_INTERRUPTED])
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave(status: int) -> NoReturn:
    """Skip the interpreter's own shutdown: it is slow, and would free memory under a kernel that is still stopping."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
