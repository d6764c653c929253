"""Zone files from a utility's list of zones, which has a row for each zone and a column for each key."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nightflow.files.tables.text_rows import read_text_rows
from nightflow.files.tables.times.dates import certain_dates
from nightflow.jobs.utility_folder import new_zone_path, zone_files
from nightflow.model.errors import InputError
from nightflow.model.json_values import plain_json
from nightflow.model.messages import Message
from nightflow.settings.key_descriptions import KeyDescription, describe_keys
from nightflow.settings.saving import save_keys
from nightflow.settings.tomlfile import read_toml
from nightflow.settings.zone import Zone

# Headings that utilities use, beside the keys' own names.
_ALSO_CALLED = {
    "name": "zone|dma|district|zone name|dma name|district name",
    "connections": "service connections|properties|props|conns|services|nc",
    "mains_length": "mains|length of mains|main length|length|pipe length|lm",
    "night_use": "legitimate night use|night allowance|night consumption|lnu",
    "inflows": "inflow|inlet|inlets|inlet meter|inlet meters",
    "outflows": "outflow|outlet|outlets|outlet meter|outlet meters",
    "data": "file|files|data files|logs",
    "timezone": "time zone",
    "aznp": "night pressure|average zone night pressure",
    "water_cost": "cost of water|marginal cost",
    "last_survey": "last surveyed",
}
_LISTS = ("data", "inflows", "outflows", "night_users")
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_NO_VALUE = ("", "-", "–", "n/a", "#n/a", "?")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_BARE_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*([eE][-+]?\d+)?")
# Wide digits and brackets, and spaces that do not break.
_NARROW = str.maketrans("０１２３４５６７８９．，（）\xa0\u202f", "0123456789.,()  ")
_SUMS = ("total", "totals", "sum", "grand total")


@dataclass(frozen=True)
class ZoneList:
    written: tuple[Path, ...]
    updated: tuple[Path, ...]
    """Zone files that were there already. They keep their comments, and the keys that the list does not give."""
    warnings: tuple[str, ...]

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return vars(self)


def zones_from_list(table: str | Path, folder: str | Path = ".", *, sheet: str | None = None) -> ZoneList:
    """Write a zone file for each row of a CSV or a workbook. A row with a mistake is named, and costs only itself."""
    rows, folder = read_text_rows(table, sheet), Path(folder)
    rows = [[cell.translate(_NARROW) for cell in row] for row in rows]
    top = max(range(len(rows[:20])), key=lambda at: len(_columns(rows[at])), default=0)
    columns = _columns(rows[top]) if rows else {}
    if "name" not in (key.name for key, _ in columns.values()):
        raise InputError(f'{table} has no column of zone names. Head it "name", with others such as "connections".')
    warnings = [f"{table}: {each}" for each in _heading_warnings(rows[top], columns)]
    for at in (at for at, (key, _) in columns.items() if key.kind == "date"):
        _write_dates_year_first([row for row in rows[top + 1 :] if at < len(row)], at, rows[top][at])
    existing = _zones_by_name(folder)
    written, updated, lines = list[Path](), list[Path](), dict[str, int]()
    for line, row in enumerate(rows[top + 1 :], top + 2):
        keys = {key.name: _value(row[at], key, unit) for at, (key, unit) in columns.items() if _is_given(row, at)}
        name = keys.get("name", "").casefold()
        if (
            not keys
            or name in _SUMS
            or row == rows[top]
            or (len(keys) == 1 and name and not any(map(str.isalnum, name)))
        ):
            continue
        try:
            if not name or name in lines:
                raise InputError(f"It has the same name as line {lines[name]}." if name else "It has no name.")
            path = existing.get(name) or new_zone_path(folder, keys["name"])
            keys = read_toml(path) | keys if name in existing else {"name": "", "data": [f"{path.stem}/*"]} | keys
            Zone.from_dict(keys)
        except InputError as error:
            warnings.append(Message(f"{table}, line {line} is left out: ", error))
            continue
        save_keys(path, keys)
        if keys.get("data") == [f"{path.stem}/*"]:
            with suppress(OSError):
                path.with_suffix("").mkdir(exist_ok=True)
        lines[name] = line
        (updated if name in existing else written).append(path)
    if not lines:
        raise InputError(f"No zone file could be made from {table}. ", warnings[-1] if warnings else "It has no rows.")
    return ZoneList(tuple(written), tuple(updated), tuple(warnings))


def _write_dates_year_first(rows: Sequence[list[str]], at: int, heading: str) -> None:
    """One that could be two days is left as it is, for the zone's key to refuse."""
    texts = [re.sub(r"[ T]0?0:00(:00)?$", "", row[at]) for row in rows]
    for row, day in zip(rows, certain_dates(texts, heading), strict=True):
        row[at] = day.isoformat() if day else row[at]


def _is_given(row: Sequence[str], at: int) -> bool:
    return at < len(row) and row[at].casefold() not in _NO_VALUE


def _key_of(heading: str) -> tuple[KeyDescription, str] | None:
    """The key that a heading names, and the unit that it gives, in brackets or as its last word."""
    keys = {key.name: key for key in describe_keys(Zone) if key.kind not in ("table", "tables", "mapping")}
    bracketed = _UNIT.search(heading)
    words = re.sub(
        r"^(number|no\.?|nr\.?|#) (of )?", "", " ".join(_UNIT.sub("", heading).replace("_", " ").lower().split())
    )
    start, _, last = words.rpartition(" ")
    readings = [(words, bracketed[1].strip() if bracketed else "")]
    if not bracketed and last in ("km", "m", "mi", "miles", "ft", "bar", "psi"):
        readings.append((start.removesuffix(" in").rstrip(","), last))
    for name, unit in readings:
        for key in keys.values():
            if name in (key.name.replace("_", " "), *filter(None, _ALSO_CALLED.get(key.name, "").split("|"))):
                return key, unit
    return None


def _columns(headings: Sequence[str]) -> dict[int, tuple[KeyDescription, str]]:
    """Of two columns for one key, the one with the key's own name, or else the first."""
    found = {at: key for at, heading in enumerate(headings) if (key := _key_of(heading))}
    in_order = sorted(found, key=lambda at: found[at][0].name.split("_")[-1] not in headings[at].lower())
    return {at: found[at] for at in sorted({found[at][0].name: at for at in reversed(in_order)}.values())}


def _heading_warnings(headings: Sequence[str], columns: dict[int, Any]) -> Iterator[str]:
    if unused := [f'"{heading}"' for at, heading in enumerate(headings) if heading and at not in columns]:
        yield f"Not used: {', '.join(unused)}. To use a column, head it with the name of a zone's key."


def _value(cell: str, key: KeyDescription, unit: str) -> Any:
    if key.name in _LISTS or key.kind == "list":
        return [part.strip() for part in re.split(r"[;\n]", cell) if part.strip()]
    if key.kind == "flag":
        return True if cell.lower() in _YES else False if cell.lower() in _NO else cell
    if key.kind in ("text", "date") or not _BARE_NUMBER.fullmatch(cell):
        return cell
    if key.name in ("connections", "population"):
        unit = ""  # such as "(no.)"
    # A price's heading may start with its currency, as in "EUR/m3".
    unit = re.sub(r"^([$€£¥]|[A-Z]{3})\s*(?=/|per\b|$)", "", unit) if key.name.endswith("_cost") else unit
    return f"{cell} {unit}" if unit else int(cell) if cell.isdecimal() else cell


def _zones_by_name(folder: Path) -> dict[str, Path]:
    found = {}
    for path in zone_files(folder) if folder.is_dir() else ():
        name = path.stem
        with suppress(InputError):
            name = str(read_toml(path).get("name", name))
        found[name.casefold()] = path
    return found
