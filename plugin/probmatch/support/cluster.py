"""Running tasks on a Dask cluster, which is an optional extra."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar, cast

from probmatch.errors import OptionError, ProbmatchError, shown

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120  # the longest wait for a cluster's first worker
_GRACE_SECONDS = 1  # after the deadline, for tasks that stop at it to send what they have


@contextlib.contextmanager
def cluster_client(scheduler: object) -> Iterator[Client | None]:
    """The caller's Dask client, or one for an address, which is closed again; None stays None."""
    if scheduler is None or hasattr(scheduler, "submit"):
        yield cast("Client | None", scheduler)
    elif isinstance(scheduler, str):
        with _connect(scheduler) as client:
            yield client
    else:
        raise OptionError(f"scheduler must be a Dask client or a scheduler's address, not {shown(scheduler)}")


def run_on_cluster(
    client: Client, function: Callable[..., T], tasks: Sequence[tuple[object, ...]], deadline: float | None = None
) -> Iterator[T]:
    """The results of `function(*task)` as they come, until the deadline. Dask runs a lost task again."""
    import distributed

    # As a partial's arguments, the tasks' tuples and lists are not taken apart by Dask.
    futures = [client.submit(partial(function, *task), pure=False) for task in tasks]
    try:
        _await_a_worker(client, deadline)
        for future in distributed.as_completed(futures, loop=client.loop, timeout=_seconds_left(deadline)):
            yield future.result()
    except TimeoutError:
        return
    except (distributed.KilledWorker, distributed.CancelledError, ImportError) as error:
        raise ProbmatchError(
            f"the Dask cluster could not finish a task ({type(error).__name__}); "
            "its workers need this version of probmatch, and enough memory"
        ) from error
    finally:
        unfinished = [future for future in futures if not future.done()]
        if unfinished:
            client.cancel(unfinished)


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError("a scheduler needs Dask: install probmatch with its extra [dask]") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProbmatchError(f"cannot reach a Dask scheduler at {shown(address)}; check its address") from error


def _seconds_left(deadline: float | None) -> float | None:
    if deadline is None:
        return None
    return max(deadline - time.monotonic(), 0) + _GRACE_SECONDS


def _await_a_worker(client: Client, deadline: float | None) -> None:
    """An adaptive cluster starts a worker only once it has tasks."""
    if client.nthreads():
        return
    logging.getLogger("probmatch").info("Waiting for the Dask cluster to get a worker.")
    give_up_at = time.monotonic() + _WORKER_SECONDS
    while not client.nthreads():
        if deadline is not None and time.monotonic() > deadline:
            raise TimeoutError
        if time.monotonic() > give_up_at:
            raise ProbmatchError("the Dask cluster has no worker; start one, or leave out the scheduler")
        time.sleep(0.1)
