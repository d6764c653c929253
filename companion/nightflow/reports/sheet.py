"""A result in words, tables and charts. The terminal, a web page, a PDF and the window all draw this one form."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Literal

from nightflow.model.frozen_values import Frozen
from nightflow.model.units import Units
from nightflow_core.estimate import Estimate

if TYPE_CHECKING:
    import matplotlib.figure

PIPES = {
    "transmission": "Transmission mains",
    "mains": "Mains",
    "connections": "Service connections",
    "private_pipes": "Private pipes",
}


class Grid(Frozen):
    """A table. `align` has a letter for each column, l or r. Leading spaces in a row's first cell indent it."""

    headings: Sequence[str]
    """All empty for a list of figures."""
    rows: Sequence[Sequence[str]]
    align: str
    remarks: Sequence[str] = ()
    """One for each row, or none. Each goes under its row, where it has room."""
    links: Sequence[str] = ()
    """One for each row, or none: the relative address of the page that its first cell leads to."""
    sparklines: Sequence[Sequence[float]] = ()
    """One for each row, or none: a history, drawn small in a last column that has the last heading. NaN is a gap."""
    printed_rows: int | None = None
    """A page prints only so many rows, from the end. On screen the rest unfold."""


class Bullets(Frozen):
    points: Sequence[str]
    numbered: bool = False


class Heading(Frozen):
    """A heading within a section."""

    text: str


class Notice(Frozen):
    """A paragraph that stands out as a warning or an alarm, or recedes as small print."""

    text: str
    tone: Literal["warning", "alarm", "good", "small"] = "warning"


class Chart(Frozen):
    """A chart that is drawn only if it is shown. `draw` imports matplotlib, so that the terminal never loads it."""

    draw: Callable[[], "matplotlib.figure.Figure"]
    caption: str


Block = str | Grid | Bullets | Heading | Notice | Chart


class Section(Frozen):
    title: str
    blocks: Sequence[Block | None]
    """In order. Text is a paragraph, and None is nothing."""
    detail: bool = False
    """True for evidence that a report and the window show, and the terminal leaves out."""

    @property
    def shown(self) -> list[Block]:
        """The blocks that hold something."""
        return [block for block in self.blocks if block and getattr(block, "rows", getattr(block, "points", True))]


class Card(Frozen):
    label: str
    figure: str
    note: str = ""


class Sheet(Frozen):
    """The title, lead, cards and front make a report's first page, which stands alone for a manager.

    Any text may be a `Message`. On the first page, a sentence that names a key, flag or command is left out.
    """

    title: str
    subtitle: str = ""
    lead: str = ""
    cards: Sequence[Card] = ()
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    missing: Sequence[str] = ()
    """What could not be worked out, and what it would need."""
    methods: str = ""
    """The publications behind the figures, for the end of a page."""
    front: Sequence[Section] = ()
    """The rest of the first page: what it costs, what to do here, and one chart. No general advice."""

    @property
    def body(self) -> list[Section]:
        """What follows the first page and the warnings."""
        sections = (*self.sections, Section("Not worked out", [Bullets(self.missing)]))
        return [section for section in sections if section.shown]


Figure = tuple[str, Estimate | float | None, str]
"""What it is, its value and its metric unit."""


def figures(units: Units, rows: Iterable[Figure]) -> Grid | None:
    """A list of figures, without those that could not be worked out."""
    cells = [(label, units.number(value, unit), units.label(unit)) for label, value, unit in rows if value is not None]
    return Grid(("", "", ""), cells, "lrl") if cells else None


def card(units: Units, label: str, value: Estimate, unit: str = "", note: str = "") -> Card:
    figure, _, limit = units.number(value, unit).partition(" ")
    return Card(label, f"{figure} {units.label(unit)}".strip(), ", ".join(filter(None, (limit, note))))


def priced(amount: str, currency: str) -> str:
    """Such as "$300" or "EUR 300"."""
    return f"{currency} {amount}" if currency[-1:].isalpha() else currency + amount


def yearly(currency: str) -> str:
    """The unit of a yearly sum of money."""
    return f"{currency} a year".strip()
