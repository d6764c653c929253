"""Sharing numpy's work among the cores."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from threading import Thread
from typing import TypeVar

from nightflow.model.progress import Progress, no_progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_CORES = 4


def cores() -> int:
    """As many as are worth using."""
    return min(os.cpu_count() or 1, _MOST_CORES)


def in_threads(
    work: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress = no_progress
) -> list[_Result]:
    """The results in order. Threads take turns at Python between numpy's calls, so those calls must be few and long.

    Unlike with a pool, the caller's thread works too. It has memory ready, and would otherwise wake only to wait again.
    """
    results: dict[int, _Result] = {}
    errors: list[BaseException] = []
    waiting = deque(enumerate(items))

    def work_through(report: Progress) -> None:
        try:
            while job := _next_of(waiting):
                results[job[0]] = work(job[1])
                report(len(results), len(items))
        except BaseException as error:  # noqa: BLE001  # raised below, once every thread has stopped
            waiting.clear()
            errors.append(error)

    helpers = [Thread(target=work_through, args=[no_progress]) for _ in range(min(cores(), len(items)) - 1)]
    for helper in helpers:
        helper.start()
    work_through(progress)
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [results[at] for at in range(len(items))]


def _next_of(waiting: deque[_Item]) -> _Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
