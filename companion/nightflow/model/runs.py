"""Unbroken runs in a row of truths."""

import numpy as np
from numpy.typing import NDArray

_ROWS_AT_ONCE = 1 << 18


def runs_of(true: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A line for each run: its first row, and the row after its last. A long log's rows are never copied whole."""
    turns = [true[:1].nonzero()[0]]
    for at in range(0, len(true), _ROWS_AT_ONCE):
        part = true[at : at + _ROWS_AT_ONCE + 1]
        turns.append((part[1:] != part[:-1]).nonzero()[0] + (at + 1))
    return np.concatenate([*turns, true[-1:].nonzero()[0] + len(true)]).reshape(-1, 2)
