"""What a program can see of Nightflow: commands, flags, JSON keys, TOML keys, signatures and results' attributes.

This uses only the public API and the command line, so it runs against any release. To pin a new one:

    python -m tests.released.interface > tests/released/interface-VERSION.json
"""

import dataclasses
import inspect
import io
import json
import os
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import nightflow
from nightflow.cli.main import load_commands, main
from nightflow.cli.shell import app

load_commands()

V1 = Path(__file__).parent / "v1"
CONNECTION_METHODS = ("status", "setup", "live", "zero", "download", "erase", "set_key", "remove_key", "close")
ZONE = 'timezone = "UTC"\nconnections = 2000\nmains_length = "30 km"\nnight_use = "2 L/conn/h ± 40%"\n'


def commands():
    """Each command's flags, and how many arguments it needs."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"}
        needed = [each.opts[0] if each.opts[0][0] == "-" else "argument" for each in command.params if each.required]
        found[name] = {"flags": sorted(flags), "needed": sorted(needed)}
    return found


def signature(function):
    """Name, kind and whether it has a default, for each parameter."""
    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, each.default is not each.empty] for each in parameters]


def signatures(connection):
    found = {}
    for name in nightflow.__all__:
        thing = getattr(nightflow, name)
        if not inspect.isclass(thing) or dataclasses.is_dataclass(thing):
            found[name] = signature(thing)
        elif issubclass(thing, BaseModel):
            found |= {f"{name}.{maker}": signature(getattr(thing, maker)) for maker in ("load", "from_dict")}
        else:
            found[name] = []
    return found | {f"connection.{name}": signature(getattr(connection, name)) for name in CONNECTION_METHODS}


def _tables_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for each in get_args(annotation) for table in _tables_in(each)]


def _toml_keys(model, prefix=""):
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        for table in _tables_in(field.annotation):
            yield from _toml_keys(table, f"{key}.")


def toml_keys():
    """Of each kind of file. A study's model is not public, so it is the one that checks the sample's keys."""
    models = {"zone": nightflow.Zone, "site": nightflow.Site, "reading": nightflow.ReadOptions}
    checked, validate = [], BaseModel.model_validate.__func__
    BaseModel.model_validate = classmethod(lambda cls, *a, **k: checked.append(cls) or validate(cls, *a, **k))
    try:
        for study in ("balance", "pressure", "economics"):
            checked.clear()
            getattr(nightflow, f"analyse_{study}")(V1 / f"{study}.toml")
            models[study] = checked[0]
    finally:
        BaseModel.model_validate = classmethod(validate)
    return {kind: sorted(set(_toml_keys(model))) for kind, model in models.items()}


def _key_paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _key_paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _key_paths(item, f"{prefix}{key}.")


def _run(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main([*map(str, arguments), "--json"])
    assert code == 0, (arguments, err.getvalue())
    return sorted(set(_key_paths(json.loads(out.getvalue()))))


def _write_inputs(folder):
    """Half a year of hours with a creep and a repaired burst, and a night that starts and ends vented."""
    start, rows = datetime(2026, 1, 1), ["time,north (m3/h),south (m3/h),pressure (m)"]
    for hour in range(180 * 24):
        day, use = hour // 24, 4 if 1 <= hour % 24 <= 4 else 30 + hour % 7
        flow = use + 20 + day / 100 + hour * 7919 % 13 / 40 + (15 if 60 <= day < 80 else 0)
        rows.append(f"{start + timedelta(hours=hour)},{flow:.3f},{flow / 2:.3f},{55 - use / 5 + hour % 3 / 10:.2f}")
    (folder / "hours.csv").write_text("\n".join(rows), encoding="utf-8")
    for name in ("north", "south"):
        (folder / f"{name}.toml").write_text(f'{ZONE}inflows = ["{name}"]\npressure = "pressure"\n', encoding="utf-8")
    minutes = (f"{start + timedelta(minutes=at)},{20 + at % 3},{50 * (58 <= at < 243)}" for at in range(53, 246))
    (folder / "night.csv").write_text("\n".join(["time,flow (m3/h),pressure (m)", *minutes]), encoding="utf-8")
    site = 'name = "Pit"\ntimezone = "UTC"\n[flow]\npulse = "10 L"\n[pressure]\nrange = "16 bar"\n'
    (folder / "site.toml").write_text(site, encoding="utf-8")


def _office_json(folder):
    log, hours = (V1 / "log.nfl", "--zone", V1 / "zone.toml"), (folder / "hours.csv", "--zone", folder / "north.toml")
    runs = {
        "night of a log": ("night", *log),
        "night of a table": ("night", *hours),
        "trend": ("trend", *hours),
        "trend of two zones": ("trend", *hours, "--zone", folder / "south.toml"),
        "transients": ("transients", log[0]),
        "report": ("report", *log, "--out", folder / "report.html"),
        "inspect of a log": ("inspect", log[0]),
        "inspect of a table": ("inspect", *hours),
        "export": ("export", log[0], "--every", "15min", "--out", folder / "out.csv"),
        **{study: (study, V1 / f"{study}.toml") for study in ("balance", "pressure", "economics")},
    }
    return {name: _run(*arguments) for name, arguments in runs.items()}


def _with_a_logger(folder):
    """The JSON of the logger's commands, and the signatures, among which are a connection's."""
    play = ("simulate", folder / "night.csv", "--site", folder / "site.toml", "--python", "cpython")
    found = {"simulate": _run(*play, "--out", folder / "played.nfl")}
    command = [sys.executable, "-m", "nightflow", *map(str, play), "--serve", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            port = ("--port", json.loads(server.stdout.readline())["port"])
            for name, *options in (
                ("status",),
                ("live", "--seconds", 1),
                ("download", "--out", folder / "pit.nfl"),
                ("zero",),
                ("key",),
                ("erase", "--force"),
                ("setup", folder / "site.toml"),
            ):
                found[name] = _run(name, *options, *port)
            with nightflow.connect(port=port[1]) as connection:
                return found, signatures(connection)
        finally:
            server.terminate()


def attributes(folder):
    """Those that the manual names: a recording's, a series', and a result's that are named as its JSON keys."""
    zone = nightflow.Zone.load(folder / "north.toml")
    recording = nightflow.read(folder / "hours.csv", zone)
    nights = nightflow.analyse_nights([recording], zone)
    survey = nightflow.analyse_transients([nightflow.read(V1 / "log.nfl")])
    results = {
        "nights": nights,
        "night": nights.nights[0],
        "summary": nights.summary,
        "trend": nightflow.analyse_trend(nights),
        "survey": survey,
        "event": survey.events[0],
        **{
            name: getattr(nightflow, f"analyse_{name}")(V1 / f"{name}.toml")
            for name in ("balance", "pressure", "economics")
        },
    }
    found = {name: sorted(key for key in each.to_json() if hasattr(each, key)) for name, each in results.items()}
    values = {"recording": recording, "series": recording.series[0], "estimate": nights.summary.mnf_m3h}
    return found | {name: [key for key in dir(each) if key[0] != "_"] for name, each in values.items()}


def interface(folder):
    _write_inputs(folder)
    logger_json, all_signatures = _with_a_logger(folder)
    return {
        "commands": commands(),
        "signatures": all_signatures,
        "toml": toml_keys(),
        "json": _office_json(folder) | logger_json,
        "attributes": attributes(folder),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NIGHTFLOW_KEY"] = str(Path(scratch) / "crew.key")
        parts = interface(Path(scratch))
    lines = {
        part: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in own.items()) for part, own in parts.items()
    }
    print("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in lines.items()) + "\n}")
