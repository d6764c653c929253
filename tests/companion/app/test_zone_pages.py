import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from python_calamine import CalamineWorkbook

from nightflow import read
from nightflow.settings.column_roles import ROLE_LABELS
from tests.support.links.linked_logger import Field
from tests.support.window_user import LEFT

FIGURES = {"connections": 3310, "mains_length": "47 km", "night_use": "6 m3/h"}


@pytest.fixture
def page(user, week):
    user.drops(week)
    page = user.goes_to("Leakage")
    user.fills(FIGURES)
    user.waits()
    return page


@pytest.fixture
def zone(user, page, utility):
    user.clicks("Save as a zone…", answer="Save", typing="North")
    user.waits()
    return utility / "North.toml"


def mean_mnf_m3h(user):
    user.waits()
    return user.session.zone.nights.summary.mnf_m3h.value


def test_results_follow_the_form_and_lead_to_the_fields_that_they_still_need(user, week, cli):
    user.drops(week)
    page = user.goes_to("Leakage")
    user.waits()
    user.follows("Length of mains")
    assert page.focusWidget() is page.form.editors["mains_length",]
    assert "zone file" not in user.sees()
    user.fills(FIGURES)
    user.waits()
    (typed := week.with_name("typed.toml")).write_text(
        'connections = 3310\nmains_length = "47 km"\nnight_use = "6 m3/h"'
    )
    summary = cli("night", week, "--zone", typed, "--json").json["summary"]
    assert user.card("Snapshot ILI") == pytest.approx(summary["snapshot_ili"]["value"], abs=0.005)
    user.chooses(user.button("Settings"), "Flow", "L/s")
    assert user.card("Night leakage") == pytest.approx(summary["night_leakage_m3h"]["value"] / 3.6, abs=0.005)
    user.chooses(user.button("Settings"), "Pressure", "bar")
    assert user.session.units == "metric,L/s,bar"
    user.chooses(user.button("Settings"), "Units", "US customary")
    assert user.card("Night leakage") == pytest.approx(summary["night_leakage_m3h"]["value"] / 0.227125, abs=0.05)


def test_night_use_can_be_taken_from_a_cited_preset(user, page):
    presets = next(each for each in user.visible(type(page.period)) if each.accessibleName() == "Presets")
    action = presets.menu().actions()[0]
    action.hover()
    action.trigger()
    user.waits()
    assert action.text().endswith(user.session.zone.keys["night_use"])
    assert "Source: Lambert and Taylor" in page.form.help.text()


def test_a_mistake_in_the_form_fades_the_figures_and_is_not_saved(user, zone):
    before = zone.read_text()
    user.fills({"mains_length": "47 L"})
    user.waits()
    assert 'Length of mains is "47 L", which is a volume' in user.sees()
    assert (
        not user.page.result.view.graphicsEffect().isEnabled(),
        user.page.result.save.isEnabled(),
        zone.read_text(),
    ) == (
        False,
        False,
        before,
    )
    user.fills({"mains_length": "29.2 mi"})
    user.until(user.page.result.save.isEnabled)
    assert tomllib.loads(zone.read_text())["mains_length"] == "29.2 mi"
    user.clicks("Undo changes")
    assert zone.read_text() == before


def test_a_night_left_out_has_its_reason_in_the_report_and_the_zone_file(user, zone, home, cli):
    history = user.goes_to("History")
    history.tabs.setCurrentWidget(history.nights)
    user.picks(history.nights, 6)
    user.clicks("Leave out…", answer="Leave out", typing="fire at <the mill>")
    assert mean_mnf_m3h(user) == pytest.approx(22.5)
    user.will_name(report := home / "report.html")
    user.clicks("Save the report…")
    user.reads("The report is saved")
    assert "fire at &lt;the mill&gt;" in report.read_text("utf-8")
    assert cli("report", "--zone", zone, "--out", home / "typed.html").code == 0
    assert report.read_text("utf-8") == (home / "typed.html").read_text("utf-8")
    user.clicks("Put back")
    assert mean_mnf_m3h(user) == pytest.approx(23)


def test_the_period_can_be_picked(user, page):
    user.chooses(page.period, "Choose dates…")
    user.fills({"first": "2026-03-06"})
    user.clicks("Use these nights")
    assert (mean_mnf_m3h(user), page.period.text()) == (pytest.approx(25), "From 6 Mar 2026")
    user.chooses(page.period, "The last 7 nights")
    assert (mean_mnf_m3h(user), page.period.text()) == (pytest.approx(23), "From 2 Mar 2026")


def test_a_zone_of_the_first_release_is_offered_but_not_applied_and_keeps_its_comments(user, week):
    written = '# From the 2025 survey\nconnections = "3310 +/- 2%"\ncondition_factor = 1.5\nnight_use = "6 m3/h"\n'
    (zone := week.with_name("zone.toml")).write_text(written)
    user.drops(week)
    assert user.session.zone.keys == {}
    user.clicks("Use it")
    user.goes_to("Leakage")
    user.fills({"mains_length": "47 km"})
    assert zone.read_text() == written + 'mains_length = "47 km"\n'
    user.goes_to("Data")
    user.clicks("Add them")
    user.waits()
    assert tomllib.loads(zone.read_text())["data"] == ["week.csv"]


def test_a_saved_zones_figures_never_reach_other_data_in_its_folder(user, zone, week):
    user.fills({"aznp": "80 m", "ndf": "12 h"})
    saved = zone.read_text()
    pd.read_csv(week).iloc[:, :2].to_csv(other := zone.with_name("south.csv"), index=False)
    user.drops(other)
    page = user.goes_to("Leakage")
    user.fills({"connections": 500})
    user.waits()
    assert (page.form.current_keys(), user.session.zone.path) == ({"connections": 500}, None)
    assert user.session.zone.nights.summary.ndf_h is None
    assert zone.read_text() == saved


def test_a_file_opens_with_the_zone_that_owns_it(user, zone):
    (own,) = user.session.zone.paths
    user.chooses(user.window.areas["Zone"].subject.button, "No zone")
    user.reads("No zone is open")
    user.drops(own)
    assert user.session.zone.path == zone


def test_figures_that_are_in_no_zone_yet_are_not_lost_without_asking(user, page, week, home, utility):
    (other := home / "south.csv").write_bytes(week.read_bytes())
    user.will_answer("Cancel")
    user.drops(other)
    assert user.session.zone.paths == [week]
    user.will_answer("Save", then=("Save", "Kept"))
    assert user.window.close()
    assert tomllib.loads((utility / "Kept.toml").read_text()) == FIGURES | {"name": "Kept", "data": ["data/week.csv"]}


def test_a_new_zone_is_given_its_meters_and_can_be_copied(user, week, utility):
    user.clicks("New zone…", answer="Save", typing="Mill & Quay")
    user.will_name(week)
    user.clicks("Add files…")
    user.waits()
    pd.DataFrame({"time": pd.read_csv(week)["time"], "South (m3/h)": 5.0}).to_csv(
        south := week.with_name("s.csv"), index=False
    )
    user.drops(south)
    user.goes_to("Leakage")
    user.reads("several flows")
    user.fills({"inflows": "flow", "connections": 900})
    user.fills({"inflows": "South"})
    assert mean_mnf_m3h(user) == pytest.approx(23 + 5)
    user.will_answer("Save", "Quay")
    user.chooses(user.window.areas["Zone"].subject.button, "Copy this zone…")
    user.fills({"connections": 950})
    user.waits()
    user.fills({"inflows": "South"})
    assert mean_mnf_m3h(user) == pytest.approx(5, abs=0.001)
    assert tomllib.loads((utility / "Mill & Quay.toml").read_text())["connections"] == 900


def test_a_zone_whose_file_has_gone_says_so_and_can_forget_it(user, zone):
    user.session.zone.paths[0].unlink()
    user.drops(zone)
    user.reads("week.csv")
    user.goes_to("Data")
    user.clicks("Remove")
    user.reads("This zone has no data yet")


def test_the_span_in_view_is_exported_as_the_command_does_and_never_over_an_open_file(user, week, home, cli):
    user.drops(week)
    page = user.page
    user.picks(page.nights, 2)
    user.will_name(home / "window.csv")
    user.chooses(page.export, "The span in view, every hour…")
    user.reads("The data is saved")
    span = "--from", "2026-03-03 23:00", "--to", "2026-03-04 06:00"
    assert cli("export", week, "--every", "1h", *span, "--out", home / "typed.csv").code == 0
    assert (home / "window.csv").read_bytes() == (home / "typed.csv").read_bytes()
    before = week.read_bytes()
    user.will_name(week)
    user.chooses(page.export, "The span in view, every hour…")
    user.reads("is one of the files to read, and would be lost")
    assert week.read_bytes() == before


def test_the_nights_the_daily_volumes_and_the_chart_can_be_handed_over(user, week, home):
    user.drops(week)
    export = user.goes_to("History").export
    for entry, name in {
        "The table of nights…": "nights.xlsx",
        "Daily volumes…": "days.csv",
        "The chart as a picture…": "chart.png",
    }.items():
        user.will_name(home / name)
        user.chooses(export, entry)
        user.reads(f"{name}.")
    nights = CalamineWorkbook.from_path(home / "nights.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in nights[1:]] == [date(2026, 3, day) for day in range(2, 9)]
    day = pd.read_csv(week, index_col="time").filter(like="2026-03-03", axis=0)
    assert day.iloc[:, 0].mean() * 24 == pytest.approx(pd.read_csv(home / "days.csv").filter(like="(m3)").iloc[2, 0])
    assert QImage(str(home / "chart.png")).width() > 1000


@pytest.mark.parametrize(
    ("name", "content"),
    [("empty.csv", b""), ("photo.nfl", b"\xff\xd8\xff\xe0" * 99), ("gone.csv", None), ("site.toml", b"[flow]\n")],
)
def test_a_bad_file_is_named_and_what_was_open_stays(user, week, name, content):
    user.drops(week)
    if content is not None:
        week.with_name(name).write_bytes(content)
    user.drops(week.with_name(name))
    message = user.session.announcer.latest
    assert (message.tone, name in message.text, "\n" in message.text) == ("problem", True, False)
    assert user.session.zone.paths == [week]


def test_the_first_rows_are_shown_with_a_role_over_each_column_that_can_be_overruled(user, week, cli, utility):
    table = pd.read_csv(week, parse_dates=["time"])
    columns = {"Time": table["time"].dt.strftime("%d/%m/%Y %H:%M"), "Inlet": table["flow (m3/h)"] / 3.6}
    pd.DataFrame(columns | {"P": table["pressure (m)"], "Ticket": 7}).to_csv(week, index=False)
    user.drops(week)
    dialog = user.dialog
    assert dialog.table.item(3, 0).text() == "01/03/2026 12:00"
    assert "has no unit" in dialog.notice.text()
    assert "--" not in user.sees()
    user.fills({"flow_unit": "furlongs"})
    assert not dialog.read.isEnabled()
    user.fills({"flow_unit": "L/s", "pressure_unit": "m", "date_order": "Day first", "timezone": "UTC"})
    for heading, role in {"Inlet": "flow", "P": "pressure", "Ticket": "ignored"}.items():
        user.waits()
        dialog.roles[heading].activated.emit(list(ROLE_LABELS).index(role))
    user.waits()
    user.reads("Nothing about this file is in question")
    assert [each.currentText() for each in dialog.roles.values()] == [
        ROLE_LABELS[role] for role in ("time", "flow", "pressure", "ignored")
    ]
    user.clicks("Read the file")
    assert mean_mnf_m3h(user) == pytest.approx(23)
    user.goes_to("Leakage")
    user.clicks("Save as a zone…", answer="Save", typing="North")
    summary = cli("night", "--zone", utility / "North.toml", "--json").json["summary"]
    assert (summary["mnf_m3h"]["value"], summary["ndf_h"]["value"]) == pytest.approx((23, 20), abs=0.01)


def test_a_span_of_a_log_is_corrected_by_dragging_over_it_and_that_can_be_undone(user, home, qtbot):
    field = Field.deployed(1200)
    log = field.usb().download(home / "pit.nfl").path
    before = read(log).pressures[0]
    user.drops(log)
    chart = user.page.chart
    box = chart.strips[1].plot.vb.sceneBoundingRect()
    user.clicks("Correct a span")
    for act, share in ((qtbot.mousePress, 0.25), (None, 0.4), (None, 0.5), (qtbot.mouseRelease, 0.5)):
        point = QPoint(round(box.left() + share * box.width()), round(box.center().y()))
        act(chart.viewport(), LEFT, pos=point) if act else user.drags_to(chart.viewport(), point)
    user.fills({"pressure_offset": "1 bar", "reason": "not zeroed"})
    user.clicks("Correct the log")
    user.waits()
    raised = np.flatnonzero(user.session.zone.recordings[0].pressures[0].values - before.values > 10)
    assert (raised[0], raised[-1]) == pytest.approx((300, 600), abs=4)
    user.goes_to("Data")
    user.reads("not zeroed")
    user.clicks("Undo last correction")
    user.waits()
    assert read(log).pressures[0].values == pytest.approx(before.values, nan_ok=True)
