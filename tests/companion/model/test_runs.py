from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nightflow.model import runs


@given(st.lists(st.booleans(), max_size=20), st.integers(1, 25))
def test_runs_are_found_whole_wherever_the_parts_are_cut(truths, at_once):
    groups = [list(rows) for true, rows in groupby(range(len(truths)), truths.__getitem__) if true]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "_ROWS_AT_ONCE", at_once)
        assert runs.runs_of(np.array(truths, bool)).tolist() == [[rows[0], rows[-1] + 1] for rows in groups]
