"""Small pieces of wording and of tables that every sheet shares."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import median

from nightflow.model.messages import Message
from nightflow.model.units import Units
from nightflow.reports.sheet import Grid


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return Message.joined(filter(None, (Message.joined(words[:-1], ", "), words[-1])), " and ")


def filled_columns(grid: Grid) -> Grid:
    """The table without the columns that are blank, or a dash, in every row."""
    cells = len(grid.headings) - bool(grid.sparklines)
    kept = [at for at in range(cells) if any(row[at] not in ("", "–") for row in grid.rows)]
    return replace(
        grid,
        headings=[*(grid.headings[at] for at in kept), *grid.headings[cells:]],
        rows=[[row[at] for at in kept] for row in grid.rows],
        align="".join(grid.align[at] for at in kept) + grid.align[cells:],
    )


def column(units: Units, unit: str, values: Iterable[float | None], digits: int) -> Callable[[float | None], str]:
    """How to show a column of these values, all with the same decimals."""
    scale = units.scale(unit)
    typical = median([abs(value) * scale for value in values if value] or [1])
    decimals = min(max(digits - 1 - math.floor(math.log10(typical)), 0), 5)
    return lambda value: "" if value is None else f"{value * scale:z,.{decimals}f}"
