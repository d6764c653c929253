"""The keys of ReadOptions, and --zone, as options of any command that reads data files.

    @app.command()
    @with_read_options
    def survey(file: Path, *, options: "ReadOptions") -> None:
        recording = read(file, options)

Import ReadOptions under TYPE_CHECKING only. With --zone, `options` is that Zone. An option that the command declares
itself, such as its own `zone`, is left to it.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nightflow.model.errors import InputError
from nightflow.model.messages import Remedy, Setting

if TYPE_CHECKING:
    from nightflow.settings.read_options import ReadOptions


def _option(flag: str, metavar: str | None, text: str, kind: Any = str) -> Any:
    return Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text, show_default=False)]


_OPTIONS = {
    "zone": _option("--zone", "ZONE.toml", "A zone file, whose keys say how to read the files.", Path),
    "timezone": _option("--timezone", "NAME", "The zone of times with no offset, such as Europe/London."),
    "date_order": _option("--date-order", "ORDER", "day-first, month-first or year-first."),
    "date": _option("--date", "YYYY-MM-DD", "The first day of a file that has only times of day."),
    "time_unit": _option(
        "--time-unit", "UNIT", "For times that are plain numbers, such as s. With min, 10:30 is mm:ss."
    ),
    "times_mark": _option("--times-mark", "start|end", "Which end of its row a time marks. Usually the start."),
    "gap_after": _option("--gap-after", "TIME", "A longer step between rows is a gap, such as 2h."),
    "flow_unit": _option("--flow-unit", "UNIT", "For flow columns whose headings give no unit."),
    "pressure_unit": _option("--pressure-unit", "UNIT", "For pressure columns whose headings give no unit."),
    "level_unit": _option("--level-unit", "UNIT", "For level columns whose headings give no unit."),
    "velocity_unit": _option("--velocity-unit", "UNIT", "For velocity columns whose headings give no unit."),
    "pulse": _option("--pulse", "VOLUME", "The volume of one pulse, such as 10L."),
    "running_total": _option(
        "--running-total/--no-running-total", None, "Whether volumes and pulses add up from row to row.", bool
    ),
    "rollover": _option("--rollover", "NUMBER", "The reading at which a running total returns to zero."),
    "absolute_pressure": _option(
        "--absolute-pressure/--no-absolute-pressure", None, "Whether pressures include that of the air.", bool
    ),
    "atmosphere": _option("--atmosphere", "PRESSURE", "The air's pressure at the site, such as 96kPa."),
    "time_columns": _option("--time-column", "HEADING", "Read the times from this column. May be repeated.", list[str]),
    "flow_columns": _option("--flow-column", "HEADING", "Read this column as flow. May be repeated.", list[str]),
    "total_columns": _option("--total-column", "HEADING", "Read this column as a running total. Likewise.", list[str]),
    "pressure_columns": _option("--pressure-column", "HEADING", "Read this column as pressure. Likewise.", list[str]),
    "level_columns": _option("--level-column", "HEADING", "Read this column as a level. Likewise.", list[str]),
    "velocity_columns": _option("--velocity-column", "HEADING", "Read this column as a velocity. Likewise.", list[str]),
    "site_column": _option("--site-column", "HEADING", "The column that names each row's site in a long table."),
    "unit_columns": _option("--unit-column", "HEADING", "A column that gives each row's unit.", list[str]),
    "quality_columns": _option("--quality-column", "HEADING", "A column that marks rows as good or bad.", list[str]),
    "ignore_columns": _option("--ignore-column", "HEADING", "Leave this column out. May be repeated.", list[str]),
    "good_quality": _option("--good-quality", "CODE", "A quality that means good. May be repeated.", list[str]),
    "sheet": _option("--sheet", "NAME", "The one sheet of a workbook to read."),
    "heading_line": _option("--heading-line", "NUMBER", "The line that holds the headings, or 0 for none."),
    "decimal": _option("--decimal", "point|comma", "The decimal mark."),
    "missing": _option("--missing", "NUMBER", "A number that stands for no value. May be repeated.", list[str]),
    "keep_suspect": _option(
        "--keep-suspect/--no-keep-suspect", None, "Keep rows that would be set aside as wild or stray.", bool
    ),
    "encoding": _option("--encoding", "NAME", "The text encoding, such as cp1252."),
}


def _gather(given: dict[str, Any]) -> "ReadOptions":
    from nightflow.jobs.zone_inputs import load_zone
    from nightflow.settings.read_options import ReadOptions

    def as_typed(remedy: Remedy) -> str:
        return Setting(remedy.key.partition("[")[0]).flag if isinstance(remedy, Setting) else str(remedy)

    zone_path = given.pop("zone", None)
    try:
        typed = ReadOptions.from_dict(given) if given else ReadOptions.model_construct()  # which builds no checker
    except InputError as error:
        raise InputError(error.message.worded(as_typed), cause=error.message.cause) from None
    return typed if zone_path is None else load_zone(zone_path, typed)


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `options` parameter by one option for each key."""
    own = {name: parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"}
    added = {
        name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
        if name not in own
    }

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: value for name in added if (value := arguments.pop(name, None)) not in (None, [], ())}
        command(**arguments, options=_gather(given))

    parameters = own | added
    run.__dict__["__signature__"] = inspect.Signature(list(parameters.values()))
    run.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return run
