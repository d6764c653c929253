"""The laptop's decoder picks the fewest bytes for a column, so it is tried on both sides of each size."""

import numpy as np
import pytest

from nightflow.files.nfl.rice_columns import decode_columns
from nightflow_core.rice import put_columns


def decoded(groups):
    """Each group is a base and its values."""
    data, bounds = bytearray(), [0]
    for group in groups:
        put_columns(data, [group])
        bounds.append(len(data))
    counts = np.array([len(values) for _, values in groups])
    (column,) = decode_columns(
        np.frombuffer(bytes(data) + bytes(8), np.uint8), np.array(bounds[:-1]), np.array(bounds[1:]), counts, [True]
    )
    return column.tolist()


@pytest.mark.parametrize("limit", [64, 128, 256, 32_768, 65_536])
@pytest.mark.parametrize("share_in_base", [0, 0.5, 0.99, 1])
def test_values_at_the_limit_of_a_size_come_back(limit, share_in_base):
    for most in range(limit - 3, limit + 3):
        base = int(most * share_in_base)
        lone = [base] * 29 + [most]
        swinging = [most, 2 * base - most] * 15
        for groups in ([(base, lone)], [(base, swinging)], [(0, [0, 1, -1]), (base, swinging), (base, [base] * 7)]):
            assert decoded(groups) == [value for _, values in groups for value in values]
