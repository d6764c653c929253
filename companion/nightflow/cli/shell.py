"""What every command shares: the application, its common options, and how results and progress are shown."""

import json
import os
import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Annotated, Any, TextIO

import typer

from nightflow.cli.terminal_text import printable
from nightflow.cli.text_table import table_lines
from nightflow.model.json_values import to_plain
from nightflow.model.progress import Progress, no_progress
from nightflow.model.units import Units
from nightflow_core import VERSION

app = typer.Typer(
    help="Night flow, leakage and pressure transients of drinking-water networks. Start with: nightflow demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_BAR_AFTER_S = 0.4
JsonOption = Annotated[bool, typer.Option("--json", help="Give the result as JSON.")]
UnitsOption = Annotated[
    Units,
    typer.Option(
        "--units", parser=Units, metavar="UNITS", help="metric, us, or any such as L/s,bar. JSON is always metric."
    ),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"nightflow {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def print_json(result: Any, indent: int | None = 2) -> None:
    print(json.dumps(to_plain(result), indent=indent), flush=True)


def table_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 160


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> None:
    """`align` has a letter for each column, l or r. Cells are plain text. Empty headings leave that line out."""
    headings, *cells = ([printable(cell).expandtabs() for cell in row] for row in (headings, *rows))
    head, width, body = table_lines(headings, cells, align, table_width())
    if head:
        typer.secho("\n".join(head), bold=True, color=False if os.environ.get("NO_COLOR") else None)
        print(printable("─" * width))
    print(*body, "", sep="\n", flush=True)


def print_prose(*paragraphs: str, stream: TextIO | None = None) -> None:
    """A line for each. On a terminal it is broken between words, since a folded number would be misread."""
    stream = stream or sys.stdout
    width = shutil.get_terminal_size().columns - 1
    for text in map(printable, paragraphs):
        if stream.isatty() and "\n" not in text:
            text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
        print(text, file=stream, flush=True)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print(printable(message), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    print_prose(*(f"Warning: {warning}" for warning in warnings), stream=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar with the time left, on a terminal only, and only once the work has proved slow."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    latest: dict[str, Any] = {"total": None}
    redraw: Callable[[], None] | None = None

    def show() -> None:
        nonlocal redraw
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress as Bars

        bars = shown.enter_context(Bars(console=Console(stderr=True), transient=True))
        task = bars.add_task(escape(printable(label)), total=None)
        redraw = lambda: bars.update(task, **latest)  # noqa: E731
        redraw()

    def advance(done: float, total: float) -> None:
        latest.update(completed=done, total=total)
        if redraw:
            redraw()

    with ExitStack() as shown:
        waiting = threading.Timer(_BAR_AFTER_S, show)
        waiting.start()
        try:
            yield advance
        finally:
            waiting.cancel()
            waiting.join()
