"""`nightflow night`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightflow.cli.read_flags import with_read_options
from nightflow.cli.shell import JsonOption, UnitsOption, app, note, print_json, progress_bar, warn
from nightflow.cli.zone_options import Files, FromOption, ToOption, ZoneOption, chosen_dates, load_zone
from nightflow.model.errors import InputError
from nightflow.model.safe_write import REPORT_ENDINGS, TABLE_ENDINGS, check_writable_name
from nightflow.model.units import Units

if TYPE_CHECKING:
    from nightflow.settings.read_options import ReadOptions

_OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FILE", help="Also write a report as .html or .pdf, or the table of nights as .csv or .xlsx."
    ),
]


@app.command()
@with_read_options
def night(
    files: Files = None,
    zone: ZoneOption = None,
    first: FromOption = None,
    last: ToOption = None,
    out: _OutOption = None,
    json: JsonOption = False,
    units: UnitsOption = Units.METRIC,
    *,
    options: "ReadOptions",
) -> None:
    """Night flows, night-day factor, leakage and Snapshot ILI."""
    from nightflow.jobs.night_job import analyse_zone_nights, check_is_not_data, export_nights

    start, end = chosen_dates(first, last)
    keys = load_zone(zone, options)
    if out:
        if out.suffix.lower() not in (*REPORT_ENDINGS, *TABLE_ENDINGS):
            raise InputError(f"The nights cannot be saved as {out}. End its name in .html, .pdf, .csv or .xlsx.")
        check_writable_name(out)
        check_is_not_data(out, files or (), keys)
    with progress_bar("Analysing") as progress:
        analysis = analyse_zone_nights(files or (), keys, first=start, last=end, progress=progress)
    if json and not out:
        print_json(analysis.to_json())
        warn(analysis.warnings)
        return
    from nightflow.cli.presenting import present
    from nightflow.reports.zone.night_sheet import night_sheet

    if out and out.suffix.lower() in TABLE_ENDINGS:
        export_nights(analysis, out, units)
        present(analysis, night_sheet, units, json)
        note(f"Wrote {out}")
    else:
        present(analysis, night_sheet, units, json, out)
