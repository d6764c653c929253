from math import nan

import pytest

from nightflow.reports.sparkline import text_sparkline


@pytest.mark.parametrize(
    ("values", "drawn"),
    [
        ([0, 1, 4, 6], "▁▂▅▇"),
        ([7, nan, 7], "▇ ▇"),
        ([1, 0, 4, 3, nan, 6, 6], "▂▃▄▇"),
        ([0, 0], "▁▁"),
        ([nan], " "),
        ([], ""),
    ],
    ids=["from zero", "a gap", "pairs from the end", "no flow", "no valid night", "no night"],
)
def test_a_history_in_text_has_a_bar_for_each_part(values, drawn):
    assert text_sparkline(values, 4) == drawn
