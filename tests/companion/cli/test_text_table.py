"""Tables as lines of text."""

import random

import pytest
from rich.cells import cell_len

from nightflow.cli.text_table import table_lines

HEADINGS = "Zone", "Night flow (m³/h)", "Remarks"
ROWS = [("Mill Lane", "1,022.97 ± 0.5", "a burst has run since the first of the month"), ("北区", "7.4", "")]


def test_with_room_each_row_is_one_line_and_numbers_end_together():
    assert table_lines(HEADINGS, ROWS, "lrl", 160) == (
        [" Zone        Night flow (m³/h)   Remarks"],
        78,
        [
            " Mill Lane      1,022.97 ± 0.5   a burst has run since the first of the month",
            " 北区                      7.4",
        ],
    )


def test_without_room_headings_fold_down_to_the_rule_and_text_folds_between_words():
    head, _, body = table_lines(HEADINGS, ROWS, "lrl", 50)
    assert head == ["                Night flow", " Zone               (m³/h)  Remarks"]
    assert body[:2] == [" Mill Lane  1,022.97 ± 0.5  a burst has run since", " " * 28 + "the first of the month"]


def test_a_number_is_never_folded():
    assert "1,022.97 ± 0.5" in table_lines(HEADINGS, ROWS, "lrl", 10)[2][0]


def test_a_list_of_figures_has_no_headings_and_keeps_its_indents():
    assert table_lines(("", ""), [("Losses", "12"), ("  real", "9")], "lr", 80)[::2] == (
        [],
        [" Losses  12", "   real   9"],
    )


@pytest.mark.parametrize("seed", range(20))
def test_any_text_fits_the_width_and_loses_no_letter(seed):
    chance = random.Random(seed)
    pieces = ("a", "word", " ", "  ", "北区", "e\u0301", "ที่", "\n", "averyverylongfilename.csv")
    rows = [["".join(chance.choices(pieces, k=chance.randrange(12))) for _ in range(3)] for _ in range(4)]
    width = chance.randrange(30, 90)
    body = table_lines(("", "", ""), rows, "lll", width)[2]
    assert max(map(cell_len, body)) <= width
    assert sorted("".join("".join(body).split())) == sorted("".join("".join(map("".join, rows)).split()))
