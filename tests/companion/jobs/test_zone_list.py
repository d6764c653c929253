"""Zone files from a spreadsheet, and telling them from the other files in a utility's folder."""

from datetime import date

import pytest
import xlsxwriter

from nightflow import InputError, Zone
from nightflow.jobs.utility_folder import new_zone_path, zone_files
from nightflow.jobs.zone_list_job import zones_from_list

LIST = """Our DMAs, 2026

DMA;No. of connections;Length of mains (km);Night use (l/prop/h);Inlet meters;Water cost (EUR/m3);Manager
North/East;3.310;47,5;1,7;"M1; M2";0,45;A
Süd;900;12;n/a;M3;;B
Broken;many;12;2;M4;;C
süd;1;1;1;M5;;D
Total;4210;59,5;;;;
"""


def test_a_list_gives_a_zone_for_each_row_and_a_bad_row_costs_only_itself(cli, tmp_path):
    (tmp_path / "list.csv").write_text(LIST, encoding="cp1252")
    result = cli("zones", tmp_path / "list.csv", "--out", tmp_path / "utility", "--json").json
    north, south = map(Zone.load, result["written"])
    assert (north.name, north.path.name, north.inflows) == ("North/East", "North East.toml", ("M1", "M2"))
    figures = north.connections, north.mains_length, north.night_use_m3h, north.water_cost
    assert [each.value for each in figures] == pytest.approx([3310, 47.5, 5.627, 0.45])
    assert (south.night_use, south.data) == (None, ("Süd/*",)) and (tmp_path / "utility" / "Süd").is_dir()
    unused, broken, twice = result["warnings"]
    assert '"Manager"' in unused and "line 6" in broken and '"many"' in broken and "same name as line 5" in twice


def test_a_workbook_updates_a_zone_and_keeps_its_comments_and_other_keys(tmp_path):
    (tmp_path / "n.toml").write_text('name = "North"\nconnections = 5  # from billing\nn1 = 1.2\n')
    with xlsxwriter.Workbook(tmp_path / "list.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "connections", "Mains miles", "last survey"])
        sheet.write_row(1, 0, ["North", 1200, 10, date(2026, 3, 1)])
    result = zones_from_list(tmp_path / "list.xlsx", tmp_path)
    zone = Zone.load(*result.updated)
    assert (zone.connections.value, zone.n1.value, zone.last_survey) == (1200, 1.2, date(2026, 3, 1))
    assert zone.mains_length.value == pytest.approx(16.09344) and "# from billing" in zone.path.read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a,b\n1,2", "no column of zone names"), ("name,mains\nA,47", "has no unit"), ("name", "no rows")],
)
def test_a_list_that_gives_no_zone_says_why(tmp_path, text, cause):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        zones_from_list(tmp_path / "list.csv", tmp_path)


@pytest.mark.parametrize(
    ("heading", "cells", "days"),
    [
        ("last survey", ["14/03/2026", "02/11/2025"], ["2026-03-14", "2025-11-02"]),
        ("last survey", ["3/14/26", "2/11/25 0:00"], ["2026-03-14", "2025-02-11"]),
        ("last survey", ["14 Mar 2026", "2025/11/02", "02.11.2025"], ["2026-03-14", "2025-11-02", None]),
        ("last survey (dd/mm/yyyy)", ["01/03/2026", "03/14/2026"], ["2026-03-01", None]),
        ("last survey", ["01/03/2026", "05/05/2026"], [None, "2026-05-05"]),
        ("last survey", ["14/03/2026", "03/15/2026", "01/03/2026"], ["2026-03-14", "2026-03-15", None]),
        ("last survey", ["26-03-14", "2026-03-01"], [None, "2026-03-01"]),
    ],
    ids=["day first", "month first", "spelt out", "the heading says", "either", "both orders", "two-digit year"],
)
def test_a_lists_date_is_taken_only_where_it_can_be_one_day(tmp_path, heading, cells, days):
    rows = [f"Zone {at},10,{cell}" for at, cell in enumerate(cells)]
    (tmp_path / "list.csv").write_text("\n".join([f"name,connections,{heading}", *rows]))
    result = zones_from_list(tmp_path / "list.csv", tmp_path)
    assert [str(Zone.load(path).last_survey) for path in result.written] == [day for day in days if day]
    assert sum("year-month-day" in warning for warning in result.warnings) == days.count(None)


def test_a_name_that_the_system_cannot_spell_still_gets_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    assert new_zone_path(tmp_path, "Süd").name == "S_d.toml"


def test_site_files_and_studies_are_not_taken_for_zones_but_a_broken_zone_is(tmp_path, cases):
    for name in ("zone", "site", "balance", "intervention"):
        (tmp_path / f"my-{name}.toml").write_bytes((cases / f"{name}.toml").read_bytes())
    (tmp_path / "deep").mkdir()
    for name in ("deep/torn.toml", "North.balance.toml", ".hidden.toml"):
        (tmp_path / name).write_text("connections = ")
    assert [path.name for path in zone_files(tmp_path)] == ["torn.toml", "my-zone.toml"]


@pytest.mark.parametrize(
    ("name", "file"), [("NORTH", "NORTH 2"), ("../a:b", "a b"), ("con", "con zone"), ("पानी", "पानी")]
)
def test_a_new_zone_takes_no_other_files_place_and_stays_in_its_folder(tmp_path, name, file):
    (tmp_path / "North.toml").touch()
    assert new_zone_path(tmp_path, name) == tmp_path / f"{file}.toml"
