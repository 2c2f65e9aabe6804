"""Running one function over many nodes, on several cores when that pays."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from polewatch.store.store import Store, open_store

Result = TypeVar("Result")

_MOST_WORKERS = 4  # each holds numpy and one node's records


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _in_worker(work: Callable[[Store, Any], Result], path: Path, job: Any) -> Result:
    with open_store(path) as store:
        return work(store, job)


def map_over_store(
    work: Callable[[Store, Any], Result], store: Store, jobs: Sequence[Any], *, parallel: bool
) -> Iterator[Result]:
    """Yields work(store, job) in order. Workers are spawned, as on Windows, on every system."""
    done, workers = 0, min(_cores(), _MOST_WORKERS, len(jobs))
    if parallel and workers > 1:
        pool = None
        try:
            context = multiprocessing.get_context("spawn")
            pool = ProcessPoolExecutor(workers, context, _leave_ctrl_c_to_the_parent)
            for result in pool.map(partial(_in_worker, work, store.path), jobs):
                done += 1
                yield result
        except (BrokenExecutor, OSError, NotImplementedError):
            pass  # a worker died, or this system allows none: finish here
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
    for job in jobs[done:]:
        yield work(store, job)
