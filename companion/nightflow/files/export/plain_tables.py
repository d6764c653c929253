"""Small tables of text, numbers and times as CSV or XLSX, in which text stays text and a time is a time."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nightflow.model.errors import InputError
from nightflow.model.safe_write import TABLE_ENDINGS, replacing

Cell = str | float | date | time | None
PlainTable = tuple[Sequence[str], Iterable[Sequence[Cell]]]
"""Its headings and its rows."""

_TIME_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", date: "yyyy-mm-dd", time: "hh:mm:ss"}


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The reader takes the apostrophe off again."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)
    # Where the separator is a semicolon, a spreadsheet would start a new cell after one.
    text = re.sub(r';(?=[-=+@"])', "; ", text)
    return f"'{text}" if re.match(r" *[-=+@']", text) else text


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, path.open("wb") as file:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        yield book
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def add_sheet(book: Any, title: str, headings: Sequence[str], widths: Sequence[int]) -> Any:
    """A sheet with its headings written. Rows must follow in order."""
    sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", title)[:31].strip() or None)
    bold = book.add_format({"bold": True, "quote_prefix": True})
    sheet.freeze_panes(1, 1)
    for at, (heading, width) in enumerate(zip(headings, widths, strict=True)):
        sheet.set_column(at, at, min(max(len(heading) + 2, width), 60))
        sheet.write_string(0, at, heading, bold)
    return sheet


def _tidy(cell: Any) -> Cell:
    """A spreadsheet's cell has no offset, no NaN and no use for the noise of arithmetic."""
    if isinstance(cell, datetime):
        return datetime.combine(cell.date(), cell.time().replace(microsecond=0))
    if cell is None or isinstance(cell, str | int | date | time):
        return cell
    if isinstance(cell := cell.item() if hasattr(cell, "item") else cell, int):
        return cell
    return float(f"{cell:.10g}") if math.isfinite(cell) else None


def _csv_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    return "" if cell is None else str(cell).upper() if isinstance(cell, bool) else str(cell)


def _write_csv(path: Path, headings: Sequence[str], rows: list[list[Cell]]) -> None:
    lines = [[_csv_text(cell) for cell in row] for row in (headings, *rows)]
    # Excel needs the byte-order mark to show an accent, and scripts do better without it.
    encoding = "ascii" if all(cell.isascii() for line in lines for cell in line) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def _write_sheet(book: Any, title: str, headings: Sequence[str], rows: list[list[Cell]]) -> None:
    widths = [max((len(_csv_text(row[at])) for row in rows), default=0) + 2 for at in range(len(headings))]
    sheet = add_sheet(book, title, headings, widths)
    formats = {kind: book.add_format({"num_format": shown}) for kind, shown in _TIME_FORMATS.items()}
    for number, row in enumerate(rows, 1):
        for at, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(number, at, cell)
            elif cell is not None:
                sheet.write(number, at, cell, formats.get(type(cell)))


def write_table(
    path: str | Path,
    headings: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    *,
    title: str = "Table",
    more_sheets: Mapping[str, PlainTable] | None = None,
) -> None:
    """Write CSV or XLSX, by the name's ending. A time is written as its own clock shows it.

    `title` names the sheet. A CSV file has no room for `more_sheets`.
    """
    path = Path(path)
    if path.suffix.lower() not in TABLE_ENDINGS:
        raise InputError(f"{path} names no format for a table. End the name in .csv or .xlsx.")
    given = {title: (headings, rows), **(more_sheets or {})}
    tables = {name: (top, [list(map(_tidy, row)) for row in own]) for name, (top, own) in given.items()}
    with replacing(path) as scratch:
        if path.suffix.lower() == ".csv":
            _write_csv(scratch, *tables[title])
        else:
            with new_workbook(scratch) as book:
                for name, table in tables.items():
                    _write_sheet(book, name, *table)
