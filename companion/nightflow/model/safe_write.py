"""Writing a result file so that a failure never leaves half of one, nor harms the one before."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nightflow.model.errors import InputError

REPORT_ENDINGS = (".html", ".htm", ".pdf")
TABLE_ENDINGS = (".csv", ".xlsx")
_LONGEST_NAME = 255
_WINDOWS_SHARING_ERRORS = (32, 33)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Give a scratch path to write, which takes the place of `path` only if the block finishes."""
    path = Path(path)
    check_writable_name(path)
    scratch = path.with_name(f".nightflow-{os.urandom(4).hex()}.part{path.suffix[:10]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            with suppress(OSError):
                scratch.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {file_trouble(error, path)}", cause="cannot-write") from error


def file_trouble(error: OSError, path: str | Path) -> str:
    """Why a file cannot be opened or replaced, and what to do."""
    # Windows says only "permission denied" of a file that another program holds.
    held = os.name == "nt" and error.errno == errno.EACCES and os.path.isfile(path) and os.access(path, os.W_OK)
    if held or getattr(error, "winerror", None) in _WINDOWS_SHARING_ERRORS:
        return "It is open in another program, such as Excel. Close it there, and try again."
    return f"{error.strerror or error}. Check the file's name and folder."


def save_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def check_writable_name(path: Path) -> None:
    if any(len(part if os.name == "nt" else os.fsencode(part)) > _LONGEST_NAME for part in path.parts):
        raise InputError(f"The name {path.name[:40]}... is too long for a file. Choose a shorter one.")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give a file's name.")
    if path.suffix.lower() == ".nfl":
        raise InputError(f"{path}: the ending .nfl is kept for logs, which are never overwritten. Choose another name.")


def check_is_not_input(out: Path, inputs: Iterable[object]) -> None:
    """Whatever name, case or link leads to it. An input that is not a path is passed over."""
    if out.exists() and any(isinstance(each, Path) and each.exists() and each.samefile(out) for each in inputs):
        raise InputError(f"{out} is one of the files to read, and would be lost. Choose another name.")


def check_report_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in REPORT_ENDINGS:
        raise InputError(f"A report cannot be saved as {path}. End its name in .html or .pdf.")
    if path:
        check_writable_name(path)
