"""A whole utility at once."""

import csv
import math
import os
import re
import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from nightflow import InputError, Recording, Series, overview, read
from nightflow.jobs import all_cores, overview_job
from nightflow.jobs.demo_job import make_demo_utility
from nightflow.model.recording import HOUR_NS
from nightflow.settings.read_options import ReadOptions
from nightflow.synthetic.zone_generator import Leak, SyntheticZone
from tests.support.utility_folders import DAYS, TODAY, save_zone

V1 = Path(__file__).parents[2] / "released" / "v1"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Leakage of 30, 12.2, 12 and 1.5 m³/h. In the first, 24 of it began four nights ago."""
    folder = tmp_path_factory.mktemp("utility")
    save_zone(folder, "Burst", SyntheticZone(2000, 3, leaks=(Leak(DAYS - 4.5, 24),)))
    save_zone(folder, "Twin A", SyntheticZone(2000, 6.1), seed=2)
    save_zone(folder, "Twin B", SyntheticZone(2000, 6), seed=3)
    save_zone(folder, "Tight", SyntheticZone(1000, 1.5, pressure_m=35), seed=4)
    return folder


@pytest.fixture
def utility(made, tmp_path):
    return shutil.copytree(made, tmp_path / "utility")


def test_zones_rank_as_their_leakage_and_each_gets_its_next_step(made):
    result = overview(made, today=TODAY)
    burst, one, other, tight = result.zones
    assert (burst.name, {one.name, other.name}, tight.name) == ("Burst", {"Twin A", "Twin B"}, "Tight")
    assert (burst.next_step, tight.next_step) == ("find-burst", "nothing")
    assert [alarm.rise_m3h for alarm in burst.alarms] == [pytest.approx(24, rel=0.05)]
    assert (burst.level_with, one.level_with, tight.level_with) == ((), (other.name,), ())
    assert result.total.leakage_m3d.low < 24 * 55.7 < result.total.leakage_m3d.high
    assert result.total.leakage_m3d.ci95 == pytest.approx(math.hypot(*(z.now.leakage_m3d.ci95 for z in result.zones)))
    assert overview(made, today=TODAY + timedelta(60), connections=14_000).total.connections_covered_percent == 50
    assert overview(made, today=TODAY + timedelta(60)).zones[-1].next_step == "mend-data"


def test_a_zones_figures_are_those_of_its_own_commands(cli, made):
    zone = cli("overview", made, "--json").json["zones"][0]
    assert zone["snapshot_ili"] == cli("night", "--zone", zone["path"], "--json").json["summary"]["snapshot_ili"]


def test_a_broken_file_or_zone_is_named_and_stops_nothing_else(utility):
    (utility / "Torn.toml").write_text('connections = "12')
    (utility / "Lost.toml").write_text('connections = 3000\ndata = ["absent/*.nfl"]')
    (utility / "Tight" / "junk.csv").write_bytes(bytes(range(256)))
    (utility / "stray.nfl").write_bytes(b"not a log")
    result = overview(utility, today=TODAY)
    assert [zone.name for zone in result.zones][3:] == ["Tight", "Lost"] and result.zones[3].recoverable_m3d
    assert [zone.next_step for zone in result.zones[3:]] == ["mend-data"] * 2
    assert all(name in " ".join(result.warnings) for name in ("Torn.toml", "absent", "junk.csv", "stray.nfl"))
    assert result.total.connections_covered_percent == 70


def test_a_share_that_lacks_some_zones_connections_says_so_and_stays_out_of_the_lead(cli, utility):
    (utility / "Torn.toml").write_text('connections = "12')
    assert "The 4 zones that can be read lose" in cli("overview", utility).out
    (utility / "Unsized.toml").write_text('data = ["absent/*.nfl"]')
    said = cli("overview", utility).out
    assert "4 of 5 zones lose" in said and "The connections of Unsized and Torn.toml are not known" in said
    assert overview(utility).to_json()["total"]["connections_unknown"] == ["Unsized", "Torn.toml"]
    assert "4 of 5 zones, with 50% of the connections," in cli("overview", utility, "--connections", 14_000).out


def test_the_terminal_draws_each_zones_history(cli, made):
    drawn = {line[:7].strip(): line.split()[-1] for line in cli("overview", made).out.splitlines() if "▇" in line}
    assert set(drawn["Burst"][:-2]) <= set("▂▃") and drawn["Burst"].endswith("▇")
    assert set(drawn["Twin A"]) <= set("▆▇")


def test_a_workbook_has_the_loggers_the_total_and_the_warnings_too(cli, utility, tmp_path):
    shutil.copy(V1 / "log.nfl", utility)
    (utility / "Torn.toml").write_text('connections = "12')
    result = cli("overview", utility, "--out", tmp_path / "all.xlsx", "--units", "L/s", "--json").json
    book = CalamineWorkbook.from_path(tmp_path / "all.xlsx")
    zones, loggers, total, warnings = (book.get_sheet_by_name(name).to_python()[1:] for name in book.sheet_names)
    (logger,), mnf_m3h = result["loggers"], result["total"]["mnf_m3h"]
    assert [row[1] for row in zones] == [zone["name"] for zone in result["zones"]]
    assert [(*row[:2], row[3].isoformat()) for row in loggers] == [(logger["site"], logger["serial"], logger["due"])]
    assert total[0] == pytest.approx(["Night flow", mnf_m3h["value"] / 3.6, mnf_m3h["ci95"] / 3.6, "L/s"])
    assert "Torn.toml" in warnings[0][0]


def flows(**m3h):
    edges_ns = (20_000 * 24 + np.arange(DAYS * 24 + 1)) * HOUR_NS
    wobble = np.random.default_rng(1).normal(1, 1e-4, DAYS * 24)
    return Recording("", "UTC", tuple(Series(name, "flow", edges_ns, each * wobble) for name, each in m3h.items()))


def test_a_meter_between_two_zones_counts_once_and_so_does_its_error(tmp_path):
    known = {"aznp": "50 m", "ndf": "24 h", "night_use": "2 m3/h", "meter_accuracy": "5%", "pressure_at": None}
    save_zone(
        tmp_path, "Up", SyntheticZone(), recording=flows(main=50, link=30), inflows="main", outflows="link", **known
    )
    shutil.copytree(tmp_path / "Up", tmp_path / "Down")
    (tmp_path / "Down.toml").write_text(
        re.sub(r"outflows.*", "", (tmp_path / "Up.toml").read_text("utf-8"))
        .replace("Up", "Down")
        .replace('"main"', '"link"'),
        "utf-8",
    )
    total = overview(tmp_path).total
    assert (total.mnf_m3h.value, total.mnf_m3h.ci95) == pytest.approx((50, 2.5), rel=0.01)
    assert (total.leakage_m3d.value, total.leakage_m3d.ci95) == pytest.approx((24 * 46, 24 * 2.5), rel=0.02)
    assert total.boundary_meters == ("link",)


def test_two_zones_on_one_inflow_are_not_added(utility):
    whole = overview(utility).total
    (utility / "Copy.toml").write_text(
        (utility / "Tight.toml").read_text("utf-8").replace('"Tight"', '"Copy"'), "utf-8"
    )
    result = overview(utility)
    assert result.total.leakage_m3d.value == pytest.approx(whole.leakage_m3d.value)
    assert "inflow meter in common" in result.warnings[0]


def test_the_cache_gives_the_same_results_and_follows_content(utility, monkeypatch, tmp_path):
    monkeypatch.setenv("NIGHTFLOW_CACHE", str(kept := tmp_path / "cache"))
    analysed, analyse = [], overview_job.analyse_nights
    monkeypatch.setattr(
        overview_job, "analyse_nights", lambda *given: analysed.append(given[1].name) or analyse(*given)
    )
    monkeypatch.setattr(all_cores, "cores", lambda: 1)
    plain = overview(utility, cache=False).to_json()
    assert not kept.exists() and overview(utility).to_json() == plain
    analysed.clear()
    assert overview(utility).to_json() == plain and analysed == []

    rows = utility / "Tight" / "rows.csv"
    before = rows.stat()
    rows.write_bytes(rows.read_bytes().replace(b"m3/h", b"m3/d"))
    os.utime(rows, ns=(before.st_atime_ns, before.st_mtime_ns))
    changed = overview(utility).to_json()
    assert analysed == ["Tight"] and plain != changed == overview(utility, cache=False).to_json()
    for file in kept.glob("*/*"):
        file.write_bytes(file.read_bytes()[:-9])
    assert overview(utility).to_json() == changed


def test_work_on_every_core_gives_the_same_results(made, monkeypatch):
    alone = overview(made, cache=False).to_json()
    monkeypatch.setattr(all_cores, "_WORTH_WORKERS_S", 0)
    assert overview(made, cache=False).to_json() == alone


def test_a_logger_is_listed_once_and_a_correction_reaches_its_zone(cli, tmp_path):
    for name in ("log.nfl", "backup.nfl"):
        shutil.copy(V1 / "log.nfl", tmp_path / name)
    (tmp_path / "zone.toml").write_text('data = "log.nfl"\ninflows = ["Süd inlet: flow"]', encoding="utf-8")
    first = cli("overview", tmp_path, "--json").json
    (logger,) = first["loggers"]
    assert (logger["site"], logger["serial"], logger["last_download"][:10]) == (
        "Süd inlet",
        "0123456789abcdef",
        "2026-02-02",
    )
    assert logger["due"] >= "2026-02-02"
    assert cli("correct", tmp_path / "log.nfl", "--pulse", "1L", "--channel", "flow").code == 0
    after = cli("overview", tmp_path, "--json").json
    assert "been corrected" in " ".join(cli("overview", tmp_path).out.split())
    assert [each["zones"][0]["mnf_m3h"]["value"] for each in (first, after)] == pytest.approx([36, 3.6], rel=0.01)


def test_the_report_leads_to_each_zones_own_and_the_spreadsheet_has_its_figures(cli, utility, tmp_path):
    for name in ("Twin A", "Twin B"):
        (utility / f"{name}.toml").unlink()
    outs = [each for name in ("all.html", "all.csv", "all.pdf") for each in ("--out", tmp_path / name)]
    zones = cli("overview", utility, *outs, "--json").json["zones"]
    links = re.findall(r'<a href="([^"]+)">([^<]+)', (tmp_path / "all.html").read_text("utf-8"))
    assert [name for _, name in links] == ["Burst", "Tight"]
    assert all(f"<h1>{name}" in (tmp_path / unquote(link)).read_text("utf-8") for link, name in links)
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["Snapshot ILI"]) for row in rows] == pytest.approx([z["snapshot_ili"]["value"] for z in zones])
    assert "would be lost" in cli("overview", utility, "--out", utility / "Tight" / "rows.csv").err


@pytest.mark.parametrize(("name", "cause"), [(".", "holds no zone file"), ("absent", "is not a folder")])
def test_a_folder_with_nothing_in_it_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        overview(tmp_path / name)


def test_the_demos_utility_shows_every_next_step(tmp_path):
    steps = {zone.name: zone.next_step for zone in overview(make_demo_utility(tmp_path)).zones}
    assert steps == {
        "Mill Lane": "find-burst",
        "Old Town": "survey",
        "Riverside": "cut-pressure",
        "Hill Top": "mend-data",
        "Kiln Road": "nothing",
        "The Quay": "nothing",
    }


def test_ten_zones_of_real_and_generated_use_rank_as_their_known_leakage(public_data, tmp_path):
    """Three are real districts with a known leak added. Their own night flow counts as their use."""
    real = read(public_data / "bwdf" / "inflows.csv", ReadOptions(timezone="Europe/Rome"))
    start_ns, leaks_m3h = np.datetime64("2022-10-01", "ns").astype(np.int64), {}
    for series, leak_m3h in zip(real.flows, (47, 14, 78), strict=True):
        weeks = series.between(start_ns, start_ns + DAYS * 24 * HOUR_NS)
        use_m3h = np.nanmean(weeks.values.reshape(DAYS, 24)[:, :3].min(axis=1))
        leaking = replace(real, series=(replace(weeks, values=weeks.values + leak_m3h),))
        keys = {"aznp": "50 m", "ndf": "24 h", "night_use": f"{use_m3h:.2f} m3/h ± 20%", "timezone": "Europe/Rome"}
        save_zone(tmp_path, series.name, SyntheticZone(600), recording=leaking, **keys, pressure_at=None)
        leaks_m3h[series.name] = leak_m3h
    for seed, (connections, leak_m3h) in enumerate(
        [(300, 3), (3000, 95), (800, 7), (1500, 36), (500, 21), (2000, 62), (900, 28)]
    ):
        save_zone(tmp_path, f"Zone {seed}", SyntheticZone(connections, 1000 * leak_m3h / connections), seed=seed)
        leaks_m3h[f"Zone {seed}"] = leak_m3h
    assert [zone.name for zone in overview(tmp_path).zones] == sorted(leaks_m3h, key=leaks_m3h.get, reverse=True)
