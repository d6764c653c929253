"""Giving a job's result at the command line: as text or JSON, and as a report."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar

import typer

from nightflow.cli.shell import note, print_json, print_prose, print_table, table_width, warn
from nightflow.cli.terminal_text import plain_signs
from nightflow.model.units import Units
from nightflow.reports.sheet import Block, Bullets, Grid, Heading, Notice, Sheet
from nightflow.reports.sparkline import text_sparkline

OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="REPORT", help="Also write a report with charts, as .html or .pdf.")
]
_FOLDED_WIDTH = 22
_SPARKLINE_WIDTH = 15


class _HasJson(Protocol):
    def to_json(self) -> dict[str, Any]: ...


_Result = TypeVar("_Result", bound=_HasJson)


def present(
    result: _Result, describe: Callable[[_Result, Units], Sheet], units: Units, json: bool, out: Path | None = None
) -> None:
    """Call `check_report_name(out)` before the job, so that a bad name does not waste it."""
    sheet = describe(result, units)
    if out:
        from nightflow.reports.saving_reports import save_sheet

        save_sheet(sheet, out)
    if json:
        print_json(result.to_json())
    else:
        print_sheet(sheet)
    warn(sheet.warnings)
    if out:
        note(f"Wrote {out}")


def print_sheet(sheet: Sheet) -> None:
    """All but the cards, charts, warnings and sections of detail."""
    _print_title(": ".join(filter(None, (sheet.title, sheet.subtitle))), "=")
    if sheet.lead:
        print_prose(sheet.lead, "")
    for section in (*sheet.front, *sheet.body):
        blocks = [block for block in section.shown if isinstance(block, str | Grid | Bullets | Heading | Notice)]
        if blocks and not section.detail:
            _print_title(section.title, "-")
            for block in blocks:
                _print_block(block)


def _print_title(title: str, rule: str) -> None:
    if title:
        print_prose(title, rule * min(len(title), 79))


def _print_block(block: Block) -> None:
    if isinstance(block, Grid):
        _print_grid(block)
    elif isinstance(block, Bullets):
        marks = (f"{at}." if block.numbered else "-" for at in range(1, len(block.points) + 1))
        print_prose(*(f"{mark} {point}" for mark, point in zip(marks, block.points, strict=True)), "")
    elif isinstance(block, Heading):
        print_prose(block.text)
    elif isinstance(block, Notice | str):
        print_prose(block if isinstance(block, str) else block.text, "")


def _print_grid(grid: Grid) -> None:
    """Where a terminal is too narrow, in parts that each repeat the first column, so that no number is folded."""
    headings = grid.headings[:-1] if grid.sparklines else grid.headings
    columns = list(zip(headings, zip(*grid.rows, strict=True), grid.align.ljust(len(headings), "l"), strict=False))
    if any(grid.sparklines) and not plain_signs():
        drawn = tuple(text_sparkline(history, _SPARKLINE_WIDTH) for history in grid.sparklines)
        columns.append((grid.headings[-1], drawn, "r"))
    if any(grid.remarks):
        columns.append(("Remarks", tuple(grid.remarks), "l"))

    def narrowest(at: int) -> int:
        heading, cells, side = columns[at]
        longest = max(map(len, (*heading.split(), *cells)))
        return 1 + (longest if side == "r" else min(longest, _FOLDED_WIDTH))

    parts = [[0]]
    for at in range(1, len(columns)):
        if len(parts[-1]) > 1 and sum(map(narrowest, (*parts[-1], at))) + len(parts[-1]) > table_width():
            parts.append([0])
        parts[-1].append(at)
    for part in parts:
        own, cells, sides = zip(*(columns[at] for at in part), strict=True)
        print_table(own, zip(*cells, strict=True), "".join(sides))
