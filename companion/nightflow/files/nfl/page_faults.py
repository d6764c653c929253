"""Asking for memory in ways that need few fresh pages, since each costs about as much as decoding into it."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Number = TypeVar("_Number", bound=np.generic)
_HUGE_PAGE_BYTES = 2 << 20
_SCRATCH_BYTES = 16 << 20


def long_array(length: int, kind: type[_Number]) -> NDArray[_Number]:
    """An empty one. On Linux numpy asks for huge pages, but gets a thousand small ones for the ends that fill none."""
    size = length * np.dtype(kind).itemsize
    if size < 2 * _HUGE_PAGE_BYTES:
        return np.empty(length, kind)
    room = np.empty(size + 2 * _HUGE_PAGE_BYTES, np.uint8)
    return room[-room.ctypes.data % _HUGE_PAGE_BYTES :][:size].view(kind)


def keep_scratch_memory() -> None:
    """Once a block this large has been freed, glibc reuses smaller ones in place of handing each back (mallopt(3))."""
    np.empty(_SCRATCH_BYTES, np.uint8)
