"""Running tasks on a Dask cluster, which is an optional extra."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from probmatch.errors import OptionError, ProbmatchError, shown

T = TypeVar("T")
_WORKER_SECONDS = 120


@contextlib.contextmanager
def cluster_client(scheduler: Any) -> Iterator[Any]:
    """The caller's Dask client, or one for an address, which is closed again; None stays None."""
    if scheduler is None or hasattr(scheduler, "submit"):
        yield scheduler
        return
    if not isinstance(scheduler, str):
        raise OptionError(f"scheduler must be a Dask client or a scheduler's address, not {shown(scheduler)}")
    try:
        from distributed import Client
    except ImportError:
        raise OptionError("a scheduler needs Dask: install probmatch with its extra [dask]") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProbmatchError(f"cannot reach a Dask scheduler at {shown(scheduler)}; check its address") from error
    with client:
        yield client


def run_on_cluster(
    client: Any, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], deadline: float | None = None
) -> Iterator[T]:
    """The results of `function(*task)` as they come, until the deadline. Dask runs a lost task again."""
    import distributed

    # As a partial's arguments, the tasks' tuples and lists are not taken apart by Dask.
    futures = [client.submit(partial(function, *task), pure=False) for task in tasks]
    try:
        _await_a_worker(client, deadline)
        seconds = None if deadline is None else max(deadline - time.monotonic(), 0) + 1
        for future in distributed.as_completed(futures, loop=client.loop, timeout=seconds):
            yield future.result()
    except TimeoutError:
        return
    except (distributed.KilledWorker, distributed.CancelledError, ImportError) as error:
        raise ProbmatchError(
            f"the Dask cluster could not finish a task ({type(error).__name__}); "
            "its workers need this version of probmatch, and enough memory"
        ) from error
    finally:
        if unfinished := [future for future in futures if not future.done()]:
            client.cancel(unfinished)


def _await_a_worker(client: Any, deadline: float | None) -> None:
    """An adaptive cluster starts one only once it has tasks."""
    if not client.nthreads():
        logging.getLogger("probmatch").info("Waiting for the Dask cluster to get a worker.")
        limit = time.monotonic() + _WORKER_SECONDS
        while not client.nthreads():
            if deadline is not None and time.monotonic() > deadline:
                raise TimeoutError
            if time.monotonic() > limit:
                raise ProbmatchError("the Dask cluster has no worker; start one, or leave out the scheduler")
            time.sleep(0.1)
