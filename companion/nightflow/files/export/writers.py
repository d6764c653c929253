"""Writing a table as CSV, XLSX, Parquet or SLI. Each writer holds one batch of rows at a time."""

import csv
import io
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from nightflow.files.export.export_table import ExportTable
from nightflow.files.export.plain_tables import add_sheet, guarded, new_workbook
from nightflow.files.tables.formats import sli
from nightflow.files.tables.times.to_utc import offset_table, offsets_at, show_offset
from nightflow.model.errors import InputError
from nightflow.model.messages import Setting
from nightflow.model.progress import Progress
from nightflow.model.recording import DAY_NS, SECOND_NS, Times
from nightflow.model.resampling import Floats

_EXCEL_1970 = 25_569


def _line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(guarded, cells))
    return line.getvalue()


def _numbers(columns: Iterable[Floats]) -> list[pa.Array]:
    return [pa.array(values, from_pandas=True) for values in columns]


def _write_rows(file: IO[bytes], columns: Sequence[pa.Array], ending: str = "\n") -> None:
    text = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns, names=list(map(str, range(len(columns))))), text, options)
    file.write(text.getvalue().to_pybytes().replace(b"\n", ending.encode()))


def _written_times(times_ns: Times, timezone: str, tick: str) -> tuple[pa.Array, pa.Array]:
    """With their offsets, and as Excel takes them: without, and to the millisecond at most."""
    offsets = offsets_at(timezone, times_ns)
    walls = pa.array(times_ns + offsets, pa.timestamp("ns")).cast(pa.timestamp(tick)).cast(pa.string())
    distinct, codes = np.unique(offsets, return_inverse=True)
    exact = pc.binary_join_element_wise(walls, pa.array(map(show_offset, distinct)).take(codes), "")
    return exact, walls if tick in ("s", "ms") else pc.utf8_slice_codeunits(walls, 0, len("2026-03-01 02:15:00.000"))


def write_csv(table: ExportTable, path: Path, progress: Progress) -> None:
    headings = _line(["time", *(column.heading for column in table.columns), f"local time ({table.timezone})"])
    tick = table.tick()
    with path.open("wb") as file:
        # Excel needs the byte-order mark to show an accent, and scripts do better without it.
        file.write(headings.encode("ascii" if headings.isascii() else "utf-8-sig"))
        for times_ns, columns in table.batches(progress):
            exact, local = _written_times(times_ns, table.timezone, tick)
            _write_rows(file, [exact, *_numbers(columns), local])


def write_parquet(table: ExportTable, path: Path, progress: Progress) -> None:
    instant = pa.timestamp("ns", table.timezone)
    stored = instant if table.tick() == "ns" else pa.timestamp("us", table.timezone)  # Spark reads no nanoseconds
    schema = pa.schema([("time", stored), *((column.heading, pa.float64()) for column in table.columns)])
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        for times_ns, columns in table.batches(progress):
            writer.write_table(pa.table([pa.array(times_ns, instant).cast(stored), *_numbers(columns)], schema=schema))


def write_xlsx(table: ExportTable, path: Path, progress: Progress) -> None:
    if (tick := table.tick()) not in ("s", "ms"):
        raise InputError(
            "A workbook keeps times to the millisecond, and these are finer. Export to CSV, or give ",
            Setting("every", "10ms", "option"),
            ".",
        )
    # A cell has no offset, so an hour that the clocks repeat needs UTC beside it.
    repeats = (np.diff(offset_table(table.timezone, table.edges_ns[[0, -1]])[1]) < 0).any()
    zones = [table.timezone, "UTC"] if repeats else [table.timezone]
    headings = [*(f"time ({zone})" for zone in zones), *(column.heading for column in table.columns)]
    widths = [23] * len(zones) + [14] * len(table.columns)
    with new_workbook(path) as book:
        sheet = add_sheet(book, "Recording", headings, widths)
        as_time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss" + (".000" if tick == "ms" else "")})
        row = 0
        for times_ns, columns in table.batches(progress):
            days = [(times_ns + offsets_at(zone, times_ns)) / DAY_NS + _EXCEL_1970 for zone in zones]
            for cells in np.column_stack([*days, *columns]).tolist():
                row += 1
                for at, value in enumerate(cells):
                    if value == value:  # a gap is an empty cell
                        sheet.write_number(row, at, value, as_time if at < len(zones) else None)
                if row % 5000 == 0:
                    progress(row, table.rows)


def write_sli(table: ExportTable, path: Path, progress: Progress) -> None:
    """SLI has only flows and pressures, so extremes are further channels, and the rest stands in comments."""
    columns = table.columns
    kept = [at for part in (("mean",), ("min", "max")) for at, column in enumerate(columns) if column.part in part]
    step_ns = int(table.edges_ns[1] - table.edges_ns[0])
    offset_ns = int(offsets_at(table.timezone, table.edges_ns[:1])[0])
    comments = [sli.ZONE.format(table.timezone), sli.OFFSET.format(show_offset(offset_ns))]
    comments += [sli.NAME.format(number, guarded(columns[at].name)) for number, at in enumerate(kept, 1)]
    with tempfile.TemporaryFile() as records, path.open("wb") as file:
        done = 0
        for times_ns, values in table.batches(progress):
            _write_rows(records, _numbers(values[at] for at in kept), "\r\n")
            for column, seconds in zip(columns, values, strict=True):
                if column.part == "measured":
                    partial = np.flatnonzero((seconds > 0) & (seconds < step_ns / SECOND_NS))
                    comments += [sli.PARTIAL.format(column.channel + 1, done + at + 1, seconds[at]) for at in partial]
            done += len(times_ns)
        channels = [
            (table.channels[columns[at].channel].kind, columns[at].unit.split()[0].replace("L/", "l/")) for at in kept
        ]
        header = sli.header(comments, channels, int(table.edges_ns[0]) + offset_ns, step_ns, table.rows)
        file.write(header.encode())
        records.seek(0)
        shutil.copyfileobj(records, file)
