"""The keys that settle what a data file leaves open."""

import codecs
import datetime
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, StrictBool

from nightflow.model.messages import Setting
from nightflow.model.units import HEAD, UnitError, factor, kind_of
from nightflow.settings.local_times import TimeZone
from nightflow.settings.quantities import PulseL, quantity
from nightflow.settings.tomlfile import Keys, Word
from nightflow_core.estimate import Estimate

ABSOLUTE_UNIT = re.compile(
    r"(?i)(?<![a-z])(m?bar|psi|[khm]pa)(?:a\b|[ _-]?\(a(?:bs)?\.?\)|[ _-]?abs(?:olute?)?\b\.?| a\b)"
)
"""Such as psia or "kPa abs". Its group is the unit itself."""


def _flow_unit(unit: str) -> str:
    try:
        factor(unit, "m3" if kind_of(unit) == "a volume" else "m3/h")
    except UnitError as error:
        raise ValueError(f'{error}. Give a unit of flow or volume, such as "m3/h", "L/s" or "gpm".') from None
    return unit.strip()


def _encoding(name: str) -> str:
    try:
        "time".encode(name)
    except (LookupError, ValueError):
        raise ValueError('which is not a text encoding. Give one such as "cp1252" or "utf-8".') from None
    return codecs.lookup(name).name


def _date(given: object) -> datetime.date:
    if match := re.fullmatch(r"((?:19|20)\d\d)[-/.](\d\d?)[-/.](\d\d?)", str(given).strip()):
        try:
            return datetime.date(*map(int, match.groups()))
        except ValueError:
            pass
    raise ValueError("which is not a date. Give the year first, such as 2026-03-01.")


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _unit_of(metric: str, kind: str, examples: str) -> AfterValidator:
    def check(unit: str) -> str:
        try:
            factor(ABSOLUTE_UNIT.sub(r"\1", unit), metric)
        except UnitError as error:
            raise ValueError(f"{error}. Give a unit of {kind}, such as {examples}.") from None
        return unit.strip()

    return AfterValidator(check)


def _texts(given: Any) -> Any:
    """A heading or a code may be a number."""
    return [str(each) if isinstance(each, int) else each for each in _listed(given)]


_Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class FileOptions(Keys):
    """How to read one file. What a file itself states, such as a unit or an offset, always stands."""

    timezone: TimeZone | None = None
    """The time zone of times with no offset, and the one that results are shown in, such as "Europe/London"."""
    date_order: Annotated[Literal["day-first", "month-first", "year-first"] | None, Word] = None
    """The order of dates such as 01/02/26."""
    date: Annotated[datetime.date, PlainValidator(_date)] | None = None
    """The first day of a file that has only times of day."""
    time_unit: Annotated[str, _unit_of("s", "time", '"s", "min" or "d"')] | None = None
    """The unit of times that are plain numbers counted from midnight, such as "s". With "min", 10:30 is minutes and
    seconds, and with "h" hours and minutes."""
    times_mark: Annotated[Literal["start", "end"] | None, Word] = None
    """Which end of its row a time marks: the start, unless its heading says otherwise."""
    gap_after: Annotated[Estimate, quantity("s", "2 h", zero=False, most=366 * 86_400)] | None = None
    """A longer step between two rows is a gap. For a file that has a row only when the value changes."""

    flow_unit: Annotated[str, AfterValidator(_flow_unit)] | None = None
    """The unit of flows whose headings give none, such as "L/s". For volumes and running totals, such as "m3"."""
    pressure_unit: Annotated[str, _unit_of(HEAD, "pressure", '"m", "bar" or "psi"')] | None = None
    """The unit of pressures whose headings give none, such as "bar", or "bara" for absolute pressure."""
    level_unit: Annotated[str, _unit_of("m", "length", '"m" or "ft"')] | None = None
    """The unit of tank levels whose headings give none, such as "m"."""
    velocity_unit: Annotated[str, _unit_of("m/s", "velocity", '"m/s" or "ft/s"')] | None = None
    """The unit of velocities whose headings give none, such as "m/s"."""
    pulse: PulseL | None = None
    """The volume of one pulse, such as "10 L"."""
    running_total: StrictBool | None = None
    """Whether volumes and pulses add up from row to row."""
    rollover: Annotated[Estimate, quantity("", "100000", zero=False)] | None = None
    """The reading, in the column's own unit, at which a running total returns to zero."""
    absolute_pressure: StrictBool | None = None
    """Whether pressures include that of the air, which is then taken off. Otherwise their headings decide."""
    atmosphere: Annotated[Estimate, quantity(HEAD, "101.3 kPa", least=5, most=11.5)] | None = None
    """The air's pressure at the site, to take off absolute pressures. Otherwise 101.3 kPa, as at sea level."""

    time_columns: _Texts = ()
    """The column of times, or those of date and time. Here and below, "column 3" also names a column."""
    flow_columns: _Texts = ()
    """The columns to read as flow."""
    total_columns: _Texts = ()
    """The columns to read as a meter's running total."""
    pressure_columns: _Texts = ()
    """The columns to read as pressure."""
    level_columns: _Texts = ()
    """The columns to read as a tank's level."""
    velocity_columns: _Texts = ()
    """The columns to read as the water's velocity."""
    site_column: str | None = None
    """The column that names each row's site."""
    unit_columns: _Texts = ()
    """The columns that give the unit of each row's value."""
    quality_columns: _Texts = ()
    """The columns that mark each row's value as good or bad."""
    ignore_columns: _Texts = ()
    """The columns to leave out."""
    good_quality: _Texts = ()
    """The codes or words in a quality column that mean a good value, such as [192]. Any other makes a gap."""

    sheet: str | None = None
    """The one sheet of a workbook to read. Otherwise every sheet that holds data is read."""
    heading_line: Annotated[int, Field(ge=0, lt=1000)] | None = None
    """The number of the line that holds the headings, or 0 for none."""
    decimal: Annotated[Literal["point", "comma"] | None, Word] = None
    """The decimal mark, which decides whether 1,234 is about one or over a thousand."""
    missing: Annotated[tuple[float, ...], BeforeValidator(_listed)] = ()
    """Numbers that stand for no value."""
    keep_suspect: StrictBool | None = None
    """True keeps the rows that would be set aside as stray times, wild values, sums, jumps or changes of scale."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The code page of a file that is not Unicode, such as "cp1250"."""


class ReadOptions(FileOptions):
    """How to read other instruments' files. A zone file takes the same keys."""

    files: dict[str, FileOptions] = Field(default_factory=dict)
    """Keys for only the files whose names match, such as `[files."scada*.csv"]`. A later table wins."""

    def named_columns(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names that other keys show to be flows, and pressures. A subclass with such keys overrides this."""
        return (), ()

    def named_levels(self) -> tuple[str, ...]:
        """Likewise, the names that other keys show to be levels."""
        return ()

    def for_file(self, path: str | Path) -> FileOptions:
        """The keys that apply to this file."""
        keys = {key: getattr(self, key) for key in FileOptions.model_fields}
        name, stem = Path(path).name.casefold(), Path(path).stem.casefold()
        for pattern, own in self.files.items():
            pattern = re.split(r"[/\\]", pattern.casefold())[-1]
            if pattern in (name, stem) or fnmatchcase(name, pattern):
                keys |= {key: getattr(own, key) for key in own.model_fields_set}
        return FileOptions.model_construct(**keys)


def reading_key(key: str, example: str, choices: Iterable[str] = ()) -> Setting:
    """A remedy that is a key of a zone file, a flag and a reading option alike."""
    words = (word for option in get_args(FileOptions.model_fields[key].annotation) for word in get_args(option))
    return Setting(key, example, "reading", tuple(choices) or tuple(word for word in words if isinstance(word, str)))
