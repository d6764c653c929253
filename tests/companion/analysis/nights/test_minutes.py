"""The laptop's reduction of pulses to minutes, against the firmware's and against the truth."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from nightflow.analysis.nights.minutes import reduce_to_minutes
from nightflow.analysis.nights.night_analysis import analyse_nights
from nightflow.analysis.nights.zone_channels import find_channels
from nightflow.model.logbook import DeviceNight
from nightflow.model.recording import HOUR_NS, SECOND_NS, Series
from nightflow.settings.site import Site
from nightflow.settings.zone import Zone
from nightflow_core.localtime import EPOCH_UNIX_S
from nightflow_core.night import REASONS
from nightflow_logger.nightwatch import NightWatch
from nightflow_logger.settings import Settings
from tests.support.known_recordings import NOON_NS, morning, recording, series

MIDNIGHT_NS = NOON_NS + 12 * HOUR_NS
SECONDS = 5 * 3600 + 120


def pulses_of(per_hour, phase=0.0):
    return np.diff(np.floor(phase + np.cumsum(np.broadcast_to(per_hour, SECONDS)) / 3600), prepend=0).astype(int)


def log_of(*inputs, **more):
    """Each input is its pulses in each second from midnight, and its litres a pulse, negative for an outflow."""
    channels = [
        series(f"flow {at}", (3.6 * abs(size) * pulses), 1 / 60, pulse_l=abs(size), sign=int(np.sign(size)))
        for at, (pulses, size) in enumerate(inputs)
    ]
    shifted = [replace(c, edges_ns=c.edges_ns + 12 * HOUR_NS, values=c.values.astype(np.float32)) for c in channels]
    return recording(*shifted, logger="1", night_window=(60, 240), **more)


def on_the_device(*inputs):
    meters = {
        key: {"pulse": f"{abs(size)} L", "direction": "in" if size > 0 else "out"}
        for key, (_, size) in zip(("flow", "flow2"), inputs, strict=False)
    }
    keys = Site.from_dict({"name": "a", "timezone": "UTC", **meters}).logger_keys(MIDNIGHT_NS // SECOND_NS)
    settings = Settings(keys | {"deployment": "0" * 8, "night_window": [60, 240]})
    start, results = MIDNIGHT_NS // SECOND_NS - EPOCH_UNIX_S, []
    watch = NightWatch(settings, start, False, results.append)
    for second, counts in enumerate(zip(*(pulses.tolist() for pulses, _ in inputs), strict=True), 1):
        watch.add(start + second, counts, None)
    return results[0]


@pytest.mark.parametrize("seed", range(24))
def test_laptop_and_firmware_agree_within_a_thousandth(seed):
    random = np.random.default_rng(seed)
    per_hour = (8, 30, 400, 9000)[seed % 4] * np.interp(
        np.arange(SECONDS), np.linspace(0, SECONDS, 12), 1 + random.random(12)
    )
    if seed % 5 == 0:
        per_hour[7000 : 7000 + random.integers(300, 5000)] = 0
    inputs = [(pulses_of(per_hour, random.random()), 10)]
    if seed % 3:
        inputs.append((pulses_of(per_hour[::-1] * 2, random.random()), (0.5, -0.5)[seed % 3 - 1]))
    device, (night,) = on_the_device(*inputs), analyse_nights([log_of(*inputs)]).nights
    assert night.reason == REASONS.get(device["reason"])
    assert night.mnf_m3h == (approx(device["mnf_m3h"], rel=0.001) if night.valid else None)


@pytest.mark.parametrize("phase", [0, 0.3, 0.6, 0.99])
@pytest.mark.parametrize("per_hour", [29.5, 30, 30.4])
def test_a_slow_meter_gives_the_night_flow_within_one_percent(per_hour, phase):
    flow = per_hour * (1 + np.maximum(np.abs(np.arange(SECONDS) / 3600 - 2.5) - 0.6, 0))
    (night,) = analyse_nights([log_of((pulses_of(flow, phase), 100))]).nights
    assert night.mnf_m3h == approx(per_hour / 10, rel=0.01)


@pytest.mark.parametrize("ending", ["download", "gap"])
def test_a_record_that_stops_between_pulses_gives_no_false_low(ending):
    pulses = pulses_of(30, 0.9).astype(float)
    if ending == "gap":
        pulses[4 * 3600 : 4 * 3600 + 300] = np.nan
    else:
        pulses = pulses[: 4 * 3600]
    assert analyse_nights([log_of((pulses, 100))]).nights[0].mnf_m3h == approx(3, rel=0.001)


@pytest.mark.parametrize("seed", range(12))
def test_gaps_and_drift_seconds_leave_every_other_minute_as_its_own_seconds_give_it(seed):
    random = np.random.default_rng(seed)
    rows = 40_000
    lengths_s, pulses = np.ones(rows, int), random.integers(1, 2000, rows).astype(float)
    pressure_m = random.integers(4000, 6000, rows) / 100
    lengths_s[random.integers(rows, size=seed % 4)] = 2
    for gap in random.integers(rows, size=seed % 3):
        lengths_s[gap], pulses[gap], pressure_m[gap] = random.integers(1, 400), np.nan, np.nan
    pressure_m[random.integers(rows, size=30)] = np.nan
    first_s = random.integers(200)
    edges_ns = MIDNIGHT_NS + (first_s + np.append(0, lengths_s.cumsum())) * SECOND_NS
    log = recording(
        Series("flow", "flow", edges_ns, (3.6 * 0.1 * pulses / lengths_s).astype(np.float32), pulse_l=0.1),
        Series("pressure", "pressure", edges_ns, pressure_m.astype(np.float32)),
    )
    minutes = reduce_to_minutes(find_channels([log], Zone()), 0, MIDNIGHT_NS, MIDNIGHT_NS + 12 * HOUR_NS)

    def by_minute(values):
        seconds = np.full(12 * 3600, np.nan)
        seconds[first_s:][: lengths_s.sum()] = values.repeat(lengths_s)
        return seconds.reshape(-1, 60)

    assert minutes.net_ml == approx(by_minute(100 * pulses / lengths_s).sum(axis=1), abs=1, nan_ok=True)
    means_mm = np.ma.masked_invalid(by_minute(1000 * pressure_m)).mean(axis=1).filled(np.nan)
    assert minutes.pressure_mm == approx(means_mm, abs=0.51, nan_ok=True)


def test_one_missing_second_in_the_window_is_a_gap():
    pulses = pulses_of(400).astype(float)
    pulses[9000] = np.nan
    assert analyse_nights([log_of((pulses, 10))]).nights[0].reason == "gap in the night window"


def test_a_night_logged_with_a_lost_clock_is_invalid():
    log = log_of((pulses_of(400), 10), untimed_ns=((MIDNIGHT_NS, MIDNIGHT_NS + 2 * HOUR_NS),))
    assert analyse_nights([log]).nights[0].reason == "clock lost"


def test_a_logger_that_disagrees_is_pointed_out():
    log = log_of((pulses_of(400), 10), device_nights=(DeviceNight(morning(0), None, None, 4.1, None, None, None),))
    assert any("differs from this analysis" in warning for warning in analyse_nights([log]).warnings)


def test_a_real_log_gives_the_loggers_own_night_beside_the_laptops(cli, logged_night):
    (night,) = cli("night", logged_night, "--json").json["nights"]
    assert (night["mnf_m3h"], night["device_mnf_m3h"]) == approx((0.3, 0.3), rel=0.001)
    assert night["aznp_m"] == approx(50, abs=0.05)


def test_an_export_of_a_slow_meter_gives_the_same_night(cli, logged_night, tmp_path):
    assert cli("export", logged_night, "--out", tmp_path / "north.csv").code == 0
    assert cli("night", tmp_path / "north.csv", "--json").json["nights"][0]["mnf_m3h"] == approx(0.3, rel=0.001)
