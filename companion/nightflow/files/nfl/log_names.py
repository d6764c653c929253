"""Where a deployment's file goes."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

from nightflow.files.nfl.container import HEADER_BYTES, Owner, pack_header
from nightflow.files.nfl.deployment import Deployment
from nightflow.files.nfl.log_time import local_time
from nightflow.model.errors import InputError
from nightflow.model.frozen_values import Frozen
from nightflow.model.messages import Command

_OTHER_FILES = ".csv .tsv .txt .dat .xls .xlsx .parquet .sli .json .toml .html .pdf .zip .log .bin .nlf".split()  # noqa: SIM905


class Destination(Frozen):
    """A `.nfl` file for the present deployment, with any others beside it, or a folder for all."""

    out: Path
    is_file: bool
    by_site: bool

    @classmethod
    def named(cls, out: str | Path, by_site: bool = False) -> Self:
        """A folder's name may hold a full stop, as St.Albans does."""
        path = Path(out)
        folder = str(out).endswith(("/", "\\")) or path.is_dir()
        is_file = not folder and path.suffix.lower() == ".nfl"
        if not (folder or is_file) and (path.suffix.lower() in _OTHER_FILES or path.exists()):
            raise InputError(
                f"{out} is neither a folder nor a .nfl file. Download to one of those. For another kind of file, use ",
                Command("export"),
                ".",
            )
        return cls(path, is_file, by_site)

    def path(self, serial: str, deployment: Deployment, present: bool) -> Path:
        """The file that an earlier download began comes first: a corrected time zone can change the date in a name."""
        if self.is_file and present:
            return self.out
        site, started = file_word(deployment.name), deployment.started
        # Windows keeps these names for devices.
        folder = f"{site}-site" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", site) else site
        base = self.out.parent if self.is_file else self.out / folder if self.by_site else self.out
        day = "" if started is None else f"{local_time(started, deployment.timezone):%Y-%m-%d}_"
        ending = f"{file_word(deployment.id)}.nfl"
        path = base / f"{site}_{day}{ending}"
        if path.exists():
            return path
        places = (self.out, f"*/*{ending}") if self.by_site and not self.is_file else (base, f"*{ending}")
        return next(_begun(*places, Owner(serial, deployment.id)), path)


def _begun(folder: Path, pattern: str, owner: Owner) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(folder.glob(pattern)):
            with suppress(OSError), path.open("rb") as file:
                if file.read(HEADER_BYTES) == pack_header(owner):
                    yield path


def file_word(name: str) -> str:
    """Letters and digits of any script, with the marks that Hindi and Thai write their vowels as."""
    kept = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in name)
    return "-".join(kept.split()) or "site"


def correct_command(path: Path, keys: dict[str, str]) -> Command:
    """The command that makes this correction, as it can be typed."""
    name = str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'
    return Command("correct", " ".join((name, *(f"--{key} {value}" for key, value in keys.items()))))
