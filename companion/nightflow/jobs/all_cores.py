"""Doing one piece of work for many zones, on every core."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress
from typing import TypeVar

from nightflow.model.progress import Progress
from nightflow.model.threads import cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WORTH_WORKERS_S = 2.5
"""A worker takes about a second to start."""


def on_all_cores(work: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """The results in order. The work starts here, and goes to other processes once it proves long enough."""
    results: dict[int, _Result] = {}
    workers, taken_s = cores(), 0.0
    for at, item in enumerate(items):
        # The first item also pays for the imports, so it says little about the rest.
        if at > 1 and workers > 1 and taken_s * (len(items) - at) > _WORTH_WORKERS_S and at not in results:
            _in_workers(work, items, results, workers, progress)
            workers = 1
        if at not in results:
            progress(len(results), len(items))
            started = time.perf_counter()
            results[at] = work(item)
            taken_s = time.perf_counter() - started
    return [results[at] for at in range(len(items))]


def _in_workers(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    results: dict[int, _Result],
    count: int,
    progress: Progress,
) -> None:
    """Add what results they give. If workers cannot start, or die, the caller does the rest."""
    # Unlike multiprocessing, loky neither forks the window's threads nor runs a user's script again.
    from loky import ProcessPoolExecutor

    with suppress(BrokenExecutor, OSError):
        pool = ProcessPoolExecutor(count)
        try:
            places = {pool.submit(work, item): at for at, item in enumerate(items) if at not in results}
            for done in as_completed(places):
                results[places[done]] = done.result()
                progress(len(results), len(items))
        finally:
            pool.shutdown(kill_workers=len(results) < len(items))
