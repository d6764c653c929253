"""Decoding logs on another core while a command is still loading its libraries.

It only ever saves time. If the other process cannot start, or fails, each log is read when it is wanted, and any error
comes from that reading. It is for Linux alone, where a process starts in no time and can hand over its memory.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NoReturn

if TYPE_CHECKING:
    from nightflow.model.recording import Recording

_MOST_BYTES = 6 << 20  # some six weeks. More would outlast the imports, and is better decoded on every core.
_ALIGNMENT = 64
_TAIL_BYTES = 8
_SIGKILL = 9
_coming: "dict[Path, Callable[[], dict[Path, Recording]]]" = {}


@contextmanager
def reading_ahead(paths: Sequence[Path]) -> Iterator[None]:
    """Enter it before any thread starts, since it forks."""
    with ExitStack() as tidying:
        with suppress(OSError):
            if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1 and _are_small_files(paths):
                file = tidying.enter_context(open(os.memfd_create("recordings"), "r+b"))
                running = [os.fork() or _hand_over(paths, file)]
                tidying.callback(_stop, running)
                _coming.update(dict.fromkeys(paths, cache(partial(_receive, running, file))))
        yield


def take_ready(path: Path) -> "Recording | None":
    """The log without its detail, if it was read ahead. Each is given once."""
    return _coming.pop(path)().pop(path, None) if path in _coming else None


def _are_small_files(paths: Sequence[Path]) -> bool:
    return all(map(Path.is_file, paths)) and 0 < sum(map(os.path.getsize, paths)) <= _MOST_BYTES


def _hand_over(paths: Sequence[Path], file: BinaryIO) -> NoReturn:
    """The other process. It writes the arrays as they are, then all else as a pickle, then where that starts."""
    try:
        import pickle

        from nightflow.files.nfl.log_reader import read_nfl

        arrays, spans = list[pickle.PickleBuffer](), []
        rest = pickle.dumps({path: read_nfl(path, detail=False) for path in paths}, 5, buffer_callback=arrays.append)
        for array in arrays:
            start = file.seek(file.tell() + -file.tell() % _ALIGNMENT)
            spans.append(slice(start, start + file.write(array.raw())))
        file.write(pickle.dumps((rest, spans)) + file.tell().to_bytes(_TAIL_BYTES))
        file.flush()
        os._exit(0)
    finally:
        os._exit(1)


def _receive(running: list[int], file: BinaryIO) -> "dict[Path, Recording]":
    """The arrays are mapped, and not copied."""
    import mmap
    import pickle

    with suppress(OSError):
        if os.waitpid(running.pop(), 0)[1] == 0:
            whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
            rest, spans = pickle.loads(whole[int.from_bytes(whole[-_TAIL_BYTES:]) : -_TAIL_BYTES])
            return dict(pickle.loads(rest, buffers=[whole[span] for span in spans]))
    return {}


def _stop(running: list[int]) -> None:
    _coming.clear()
    for process in running:
        with suppress(OSError):
            os.kill(process, _SIGKILL)
            os.waitpid(process, 0)
