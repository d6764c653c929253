"""Reading any data file, whichever kind it is."""

import codecs
import io
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from nightflow.files.nfl.read_ahead import take_ready
from nightflow.model.errors import InputError
from nightflow.model.messages import Message
from nightflow.model.progress import Progress, no_progress
from nightflow.model.recording import Kind, Recording
from nightflow.model.safe_write import file_trouble
from nightflow.settings.read_options import ReadOptions, reading_key

if TYPE_CHECKING:
    import pandas as pd

    from nightflow.files.tables.interpretation import Survey

_FRAME = "DataFrame"


def is_log(path: str | Path) -> bool:
    """By its first bytes. One that is named as a log and is no table counts too, since its header may be damaged."""
    path = Path(path)
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            start = file.read(2048)
    except OSError:
        start = b""
    if start.startswith(b"\x89NFL") or path.suffix.lower() != ".nfl":
        return start.startswith(b"\x89NFL")
    is_text = start.count(b"\n") > 1 and not re.search(rb"[\x00-\x08\x0e-\x19]", start)
    return not (is_text or start.startswith((b"PK\x03\x04", b"PAR1", codecs.BOM_UTF16_LE)))


def read(
    path: "str | Path | pd.DataFrame",
    options: ReadOptions | None = None,
    *,
    columns: Sequence[str] | None = None,
    kinds: Sequence[Kind] | None = None,
    detail: bool = True,
    progress: Progress = no_progress,
) -> Recording:
    """Read a log, a CSV, TSV, XLSX, Parquet or SLI file, or a pandas DataFrame that is headed like one.

    `columns` names the columns that are wanted, so that others need be neither parsed nor understood. Names that the
    file lacks are no error. Likewise `kinds`, such as ["pressure"]. `detail=False` may drop envelopes and captures.
    """
    source = Path(path) if isinstance(path, str | os.PathLike) else path
    if isinstance(source, Path) and is_log(source):
        if not detail and (ready := take_ready(source)):
            return ready
        from nightflow.files.nfl.log_reader import read_nfl

        return read_nfl(source, detail=detail, progress=progress)
    recording = _read_other(source, options or ReadOptions(), columns, kinds, detail, False, progress).recording
    shown = source if isinstance(source, Path) else Path(_FRAME)
    if not recording.series and not columns:
        raise InputError(
            f'{shown}: It has no column of flow or pressure. Put a unit in the heading, as in "flow (L/s)", or give ',
            reading_key("flow_columns", '["HEADING"]'),
            ".",
            *(Message(" ", warning) for warning in recording.warnings[-1:]),
        )
    return replace(recording, warnings=tuple(Message(f"{shown.name}: ", warning) for warning in recording.warnings))


def survey(path: str | Path, options: ReadOptions | None = None, *, progress: Progress = no_progress) -> "Survey":
    """How a file is understood, as far as it can be. What `read` would refuse is listed as a question."""
    from nightflow.files.tables.interpretation import Survey

    path = Path(path)
    if is_log(path):
        return Survey(read(path, options, progress=progress))
    return _read_other(path, options or ReadOptions(), None, None, True, True, progress)


def _read_other(
    source: "Path | pd.DataFrame",
    options: ReadOptions,
    columns: Sequence[str] | None,
    kinds: Sequence[Kind] | None,
    detail: bool,
    thorough: bool,
    progress: Progress,
) -> "Survey":
    # These bring in pyarrow, which a log does not need.
    from nightflow.files.tables.columns.naming import Naming
    from nightflow.files.tables.formats.data_frame import frame_grid
    from nightflow.files.tables.formats.file_format import open_grids
    from nightflow.files.tables.grid import Remarks
    from nightflow.files.tables.table_cells import Request
    from nightflow.files.tables.whole_file import read_tables

    path, remarks = source if isinstance(source, Path) else Path(_FRAME), Remarks()
    wanted, needed = tuple(columns) if columns else None, tuple(kinds) if kinds else None
    naming = Naming(options.for_file(path), *options.named_columns(), options.named_levels(), wanted, needed)
    # A name that is not valid in the system's encoding could be neither shown nor saved.
    name = re.sub("[\udc80-\udcff]", lambda byte: os.fsencode(byte[0]).decode("latin-1"), path.stem)
    try:
        grids = open_grids(source, naming, remarks, progress) if isinstance(source, Path) else [frame_grid(source)]
        return read_tables(
            grids, Request(name, naming, options.timezone, detail, thorough), remarks, options.path is None
        )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {file_trouble(error, path)}") from None
    except InputError as error:
        raise InputError(f"{path}: ", error) from None
    except MemoryError:
        raise InputError(f"{path} does not fit in this computer's memory. Split it into several files.") from None
