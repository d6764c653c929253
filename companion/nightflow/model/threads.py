"""Sharing numpy's work among the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_CORES = 4


def cores() -> int:
    """As many as are worth using."""
    return min(os.cpu_count() or 1, _MOST_CORES)


def in_threads(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """The results in order. Threads take turns at Python between numpy's calls, so those calls must be few and long."""
    if min(cores(), len(items)) < 2:
        yield from map(work, items)
        return
    threads = ThreadPoolExecutor(cores())
    try:
        begun = deque[Future[_Result]]()
        for item in items:
            begun.append(threads.submit(work, item))
            if len(begun) > 2 * cores():  # so that results which nobody has taken do not pile up
                yield begun.popleft().result()
        yield from (each.result() for each in begun)
    finally:
        threads.shutdown(cancel_futures=True)
