"""Opening and analysing a month of seconds, beside pandas on the same data, and how quickly commands start."""

import multiprocessing
import os
import struct
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.measuring import NIGHTFLOW, against, as_fast, best_s, process, run

CASES = Path(__file__).parent.parent / "cases"
MONTH_S = 30 * 86_400
PLAIN_PANDAS = """
import sys
import pandas as pd

table = pd.read_parquet(sys.argv[1], columns=["time", "flow", "pressure"]).set_index("time")
minutes = table.tz_localize("UTC").tz_convert("Pacific/Auckland").resample("1min").mean()
for date, day in minutes.groupby(minutes.index.date):
    hours = day.between_time("01:00", "03:59").rolling(60).mean().dropna()
    if len(hours):
        mnf, aznp = hours.loc[hours.flow.idxmin()]
        print(date, mnf, aznp, 24 * (day.pressure / aznp).mean(), (mnf - 6.62) / (3494 * aznp / 24_000))
"""


def prepare_and_open(folder):
    import pandas as pd

    from nightflow import Site, read, simulate
    from nightflow.device.last_seen import last_seen
    from nightflow.files.nfl.container import HEADER_BYTES, load_log
    from nightflow_core.blocks import RECORDS, SETTINGS, payload_time
    from tests.support.plain_reader import pack_block
    from tests.support.reference_signal import NOISE_M, reference_recording

    month = folder / "30.nfl"
    simulate(reference_recording(MONTH_S), Site.load(CASES / "site.toml"), month, noise_m=NOISE_M, python="cpython")
    log = load_log(month)
    kept = [(block.kind, log.payload(block)) for block in log.blocks if block.kind in (RECORDS, SETTINGS)]
    for laps in (3, 10):
        repeated = (
            pack_block(kind, lap * len(kept) + index, struct.pack("<i", payload_time(data) + lap * MONTH_S) + data[4:])
            for lap in range(laps)
            for index, (kind, data) in enumerate(kept)
        )
        (folder / f"{30 * laps}.nfl").write_bytes(log.data[:HEADER_BYTES] + b"".join(repeated))
    holed = (pack_block(kind, at, data) for at, (kind, data) in enumerate(kept) if at % 1000 != 500)
    (folder / "gaps.nfl").write_bytes(log.data[:HEADER_BYTES] + b"".join(holed))

    flow, pressure = read(month).series
    columns = {"flow": flow.values, "pressure": pressure.values, "low": pressure.low, "high": pressure.high}
    table = pd.DataFrame({"time": pd.to_datetime(flow.edges_ns[:-1])} | columns)
    table.to_parquet(folder / "30.parquet", compression="zstd")
    ((open_s, ratio),) = against(lambda: pd.read_parquet(folder / "30.parquet"), lambda: read(month), runs=3)
    print(f"Open every second of 30 days: {1000 * open_s:.0f} ms, {as_fast(ratio)} the speed of read_parquet")
    print(f"Its logger's last state: {1000 * best_s(lambda: last_seen(month)):.0f} ms")


def night(folder):
    zone = ("--zone", CASES / "zone.toml", "--json")
    month, named = folder / "30.nfl", folder / "zone.toml"
    named.write_bytes(b'data = "30.nfl"\n' + (CASES / "zone.toml").read_bytes())
    commands = {
        "as JSON": (month, *zone),
        "as text": (month, *zone[:-1]),
        "with gaps": (folder / "gaps.nfl", *zone),
        "not read ahead": ("--zone", named, "--json"),
    }
    works = (partial(run, *NIGHTFLOW, "night", *arguments) for arguments in commands.values())
    found = against(partial(run, sys.executable, "-c", PLAIN_PANDAS, folder / "30.parquet"), *works)
    for name, (taken_s, ratio) in zip(commands, found, strict=True):
        print(f"night, 30 days, {name}: {taken_s:.2f} s, {as_fast(ratio)} the speed of plain pandas on Parquet")
    month_s, _ = process(*NIGHTFLOW, "night", month, *zone)
    print(f"night, 30 days, not read ahead: {run(*NIGHTFLOW, 'night', *commands['not read ahead']):.0f} MB")
    long_s, long_mb = process(*NIGHTFLOW, "night", folder / "300.nfl", *zone)
    print(f"night, 300 days: {long_s / month_s:.1f} × the time of 30 days, and {long_mb:.0f} MB")
    _, open_mb = process(sys.executable, "-c", "import sys, nightflow; nightflow.read(sys.argv[1])", folder / "90.nfl")
    print(f"Open every second of 90 days: {open_mb:.0f} MB, with Python and numpy")


def start_up():
    from nightflow.simulator.practice import PracticeLogger

    pandas_s, _ = process(sys.executable, "-c", "import pandas", runs=7)
    with PracticeLogger(days=1) as logger:
        for command in (("--help",), ("status", "--port", logger.port)):
            taken_s, _ = process(*NIGHTFLOW, *command, runs=7)
            print(f"{command[0]}: {taken_s:.2f} s, {pandas_s / taken_s:.1f} × the speed of importing pandas")


def main():
    with tempfile.TemporaryDirectory() as folder:
        # As for a user: every process has its bytecode compiled already, and may use every core.
        for name in ("PYTHONDONTWRITEBYTECODE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.pop(name, None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
        # A child's peak memory starts from its parent's, so this process stays small.
        preparing = multiprocessing.Process(target=prepare_and_open, args=(Path(folder),))
        preparing.start()
        preparing.join()
        night(Path(folder))
        start_up()


if __name__ == "__main__":
    main()
