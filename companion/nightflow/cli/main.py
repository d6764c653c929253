"""The `nightflow` command. This file imports little, so that `run` can prepare the process before the rest loads."""

import importlib
import sys
from pathlib import Path

from nightflow.cli.quick_start import as_short_process

# Importing a module adds its commands. --help lists them in this order.
_FIELD = ("demo", "app", "install", "selftest", "logger", "correct", "key", "simulate")
_OFFICE = ("overview", "night", "transients", "trend", "report", "steptest", "verify", "hydrants")
_FILES_AND_STUDIES = ("inspect", "export", "studies")


def load_commands(wanted: str = "") -> None:
    """Only the module of this command, if it has one to itself, since defining them all is slow."""
    from nightflow.cli.shell import app

    every = (*_FIELD, *_OFFICE, *_FILES_AND_STUDIES)
    for name in (wanted,) if wanted in every else every:
        importlib.import_module(f"nightflow.cli.commands.{name}_command")
    modules = [f"nightflow.cli.commands.{name}_command" for name in every]
    app.registered_commands.sort(key=lambda command: modules.index(getattr(command.callback, "__module__", "")))


def main(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit code."""
    from nightflow.cli.shell import app, note
    from nightflow.cli.terminal_text import prepare_streams
    from nightflow.model.errors import NightflowError

    prepare_streams()
    load_commands(next(iter(sys.argv[1:] if arguments is None else arguments), ""))
    try:
        app(arguments, prog_name="nightflow")
    except NightflowError as error:
        note(f"Error: {error}")
        return 1
    except SystemExit as finished:
        return int(finished.code or 0)
    return 0


def run() -> int:
    """`main` as a whole process."""
    arguments = sys.argv[2:] if sys.argv[1:2] in (["night"], ["trend"]) else []
    logs = [Path(each) for each in arguments if each.lower().endswith(".nfl")]
    return as_short_process(main, logs)
