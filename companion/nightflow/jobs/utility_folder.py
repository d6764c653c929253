"""What a utility's folder holds: its zone files and its logs."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from nightflow.model.errors import InputError
from nightflow.settings.tomlfile import read_toml
from nightflow.settings.zone import Zone

_OTHER_KINDS = {"site", "balance", "pressure", "economics", "steps", "steptest", "verify", "hydrants"}
_ONLY_A_ZONE_HAS = {"data", "inflows", "outflows", "connections", "mains_length", "night_use", "population"}
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]+')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 60


def files_under(folder: str | Path, ending: str) -> list[Path]:
    """At any depth, apart from hidden files and folders."""
    if not os.path.isdir(folder):
        raise InputError(f"{folder} is not a folder. Name the folder that holds the zone files.")

    def walk() -> Iterator[Path]:
        for root, folders, names in os.walk(folder):
            folders[:] = [name for name in folders if not name.startswith((".", "$"))]
            yield from (Path(root, name) for name in names if name.lower().endswith(ending) and name[0] not in ".~")

    return sorted(walk())


def zone_files(folder: str | Path) -> list[Path]:
    """The TOML files that are zones, or are too broken to tell. Site files and studies are passed over."""
    return [path for path in files_under(folder, ".toml") if _may_be_a_zone(path)]


def _may_be_a_zone(path: Path) -> bool:
    kind = path.stem.lower().rpartition(".")[2]
    if kind in _OTHER_KINDS and "." in path.stem:
        return False  # such as North.balance.toml
    try:
        keys = read_toml(path)
    except InputError:
        return kind not in _OTHER_KINDS
    if _ONLY_A_ZONE_HAS & {key for key, value in keys.items() if not isinstance(value, dict)}:
        return True
    return bool(keys) and kind not in _OTHER_KINDS and not Zone.mistakes(keys)


def zone_stem(name: str) -> str:
    """A zone's name as a file's name that every system allows."""
    stem = " ".join(_NOT_IN_A_NAME.sub(" ", unicodedata.normalize("NFC", name)).replace(".", " ").split())
    encoding = sys.getfilesystemencoding()
    stem = stem.encode(encoding, "replace").decode(encoding).replace("?", "_")
    stem = stem[:_LONGEST_NAME].strip(" ~$") or "Zone"
    return f"{stem} zone" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def new_zone_path(folder: str | Path, name: str) -> Path:
    """Where a new zone file goes, without taking another's place on a system that ignores case."""
    taken = {path.name.casefold() for path in Path(folder).glob("*")}
    stem, number = zone_stem(name), 1
    while (file := f"{stem}{f' {number}' if number > 1 else ''}.toml").casefold() in taken:
        number += 1
    return Path(folder, file)
