"""Settings of the whole process, for commands that spend most of their time on imports. The Python API makes none."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from nightflow.cli.late_imports import put_off_imports
from nightflow.files.nfl.read_ahead import reading_ahead

_UNCOLLECTED_S = 1.0
_STACK_WORDS = 1 << 15


def _with_stack_room(work: Callable[[], int]) -> int:
    """CPython keeps its frames in chunks of 16 kB, and frees one as soon as it is left. So a loop of calls at a chunk's
    edge costs two system calls a turn, as happens thousands of times within nested imports. A frame this large gets a
    chunk of twice its size, and the rest of that serves every call below it.
    """

    def frame() -> int:
        return work()

    frame.__code__ = frame.__code__.replace(co_stacksize=_STACK_WORDS)
    return frame()


def _leave(codes: list[int]) -> None:
    """The last exit handler. All that Python has left to do is to take its modules apart."""
    with suppress(OSError, ValueError, AttributeError):  # a stream that cannot be flushed is Python's to report
        sys.stdout.flush()
        sys.stderr.flush()
        if codes:
            os._exit(codes[0])


def as_short_process(work: Callable[[], int], logs: Sequence[Path] = ()) -> int:
    """Do the work, which is all that this process does, and give its exit code. `logs` are read ahead for it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # their start-up costs more than these small matrices gain
    put_off_imports()
    # Imports make no garbage, and most commands are over before a collection could matter.
    collecting = threading.Timer(_UNCOLLECTED_S, gc.set_threshold, gc.get_threshold())
    gc.set_threshold(0)  # `disable` and `enable` are the window's, which must collect on its own thread alone
    codes: list[int] = []
    atexit.register(_leave, codes)
    with reading_ahead(logs):
        collecting.start()
        try:
            codes.append(_with_stack_room(work))
        finally:
            collecting.cancel()
    return codes[0]
