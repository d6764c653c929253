"""Damaged, cut and malformed logs."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nightflow.files.nfl.container import HEADER_BYTES, Owner, pack_header, parse_log
from nightflow.files.nfl.log_reader import read_log
from nightflow.model.errors import InputError
from nightflow_core import blocks, records
from tests.support.logger_rig import MIDNIGHT, Rig, site
from tests.support.plain_reader import pack_block, read_records

HEADER = pack_header(Owner("ab", "0123abcd"))


def read(data):
    return read_log(parse_log(bytes(data), "x.nfl"), Path("x.nfl"))


def seconds_in(recording):
    """The seconds after midnight that are there. Each must have the pulses that it was given."""
    flow = recording.flows[0]
    logged = ~np.isnan(flow.values)
    seconds = (flow.edges_ns[:-1] // 10**9 - MIDNIGHT)[logged]
    assert (flow.values[logged] == 36 * (seconds % 7)).all()
    return set(seconds.tolist())


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    rig = Rig.deployed()
    rig.run(1900, lambda unix_s: (unix_s - MIDNIGHT) % 7)
    return parse_log(rig.connect().download(tmp_path_factory.mktemp("log")).path.read_bytes(), "x.nfl")


def seconds_of(log, wanted):
    spans = [read_records(log.payload(block)) for block in log.blocks if block.kind == 1 and wanted(block)]
    return {start + 1_577_836_800 - MIDNIGHT + n for start, rows in spans for n in range(len(rows))}


def test_a_damaged_byte_anywhere_costs_only_its_block_and_is_reported(log):
    for offset in range(0, len(log.data), 7):
        data = bytearray(log.data)
        data[offset] ^= 0x10
        recording = read(data)
        assert seconds_in(recording) == seconds_of(
            log, lambda block, at=offset: not block.start - 7 <= at < block.end + 4
        )
        assert any("damaged" in warning for warning in recording.warnings)


def test_a_cut_file_gives_every_whole_block_and_says_so(log):
    first, ends = next(block for block in log.blocks if block.kind == 1), {block.end + 4 for block in log.blocks}
    for length in range(first.end + 4, len(log.data), 11):
        recording = read(log.data[:length])
        assert seconds_in(recording) == seconds_of(log, lambda block, at=length: block.end + 4 <= at)
        assert any("cut short" in warning for warning in recording.warnings) == (length not in ends)


def test_the_time_that_is_missing_is_named(log):
    block = [block for block in log.blocks if block.kind == 1][1]
    recording = read(log.data[: block.start] + log.data[block.end :])
    assert "missing from 2026-02-02 00:01:00 to 2026-02-02 00:11:00" in recording.warnings[1]


def test_blocks_may_come_in_any_order_and_twice_and_an_unknown_kind_is_skipped(log):
    pieces = [log.data[block.start - 7 : block.end + 4] for block in log.blocks]
    newer = pack_block(15, log.blocks[-1].seq + 1, b"from a later firmware")
    recording = read(log.data[:HEADER_BYTES] + b"".join([*reversed(pieces), newer, *pieces]))
    assert seconds_in(recording) == set(range(1900)) and recording.warnings == ()


def test_an_unknown_kind_that_holds_measurements_asks_for_an_upgrade(log):
    recording = read(log.data + pack_block(16, log.blocks[-1].seq + 1, b"from a later firmware"))
    assert seconds_in(recording) == set(range(1900)) and "Upgrade Nightflow" in recording.warnings[0]


def test_of_two_copies_of_a_block_the_longer_holds(log):
    block = [block for block in log.blocks if block.kind == 1][1]
    payload = log.payload(block)
    one_group = pack_block(1, block.seq, payload[: records.HEADER_BYTES + 1 + payload[records.HEADER_BYTES]])
    for data in (log.data + one_group, log.data[:HEADER_BYTES] + one_group + log.data[HEADER_BYTES:]):
        assert seconds_in(read(data)) == set(range(1900))


def test_two_logs_joined_together_are_refused(log, tmp_path):
    rig = Rig.deployed(site(name="Other"))
    rig.run(40)
    with pytest.raises(InputError, match="several logs"):
        read(log.data + rig.connect().download(tmp_path).path.read_bytes())


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "not a Nightflow log"), (b"time,flow\n" * 99, "not a Nightflow log"), (HEADER, "no measurements")],
)
def test_a_file_with_nothing_to_read_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_a_later_format_asks_for_an_upgrade(log):
    header = log.data[:8] + b"\x02\x00" + log.data[10 : HEADER_BYTES - 4]
    with pytest.raises(InputError, match="Upgrade Nightflow"):
        read(header + blocks.checksum(header) + log.data[HEADER_BYTES:])


_levels = st.tuples(st.integers(-60_000, 600_000), st.integers(0, 4096), st.integers(0, 4096))
_second = st.tuples(st.integers(0, 65_535), st.none() | _levels, st.none() | st.just((5000, 1, 2)))


@given(st.lists(st.lists(_second, min_size=1, max_size=30), min_size=1, max_size=3))
def test_any_seconds_that_a_logger_packs_come_back(groups):
    last_cm, rows = [0, 0], [second for group in groups for second in group]
    payload = records.pack_header(0, False, [0, -2.5], [3, 1], last_cm)
    for group in groups:
        pulses, *channels = zip(*group, strict=True)
        pressures = [
            [each and (each[0], each[0] - step * each[1], each[0] + step * each[2]) for each in channel]
            for channel, step in zip(channels, (3, 1), strict=True)
        ]
        payload += records.pack_group(len(group), [[], pulses], pressures, [3, 1], last_cm)
    flow, *pressures = read(HEADER + pack_block(1, 0, payload)).series
    assert (flow.name, flow.sign, flow.values.tolist()) == ("flow 2", -1, [9 * row[0] for row in rows])
    for channel, (pressure, step) in enumerate(zip(pressures, (3, 1), strict=True), 1):
        mean, below, above = np.array([row[channel] or (np.nan,) * 3 for row in rows]).T
        for got, cm in (
            (pressure.values, mean),
            (pressure.low, mean - step * below),
            (pressure.high, mean + step * above),
        ):
            assert got == pytest.approx(cm / 100, nan_ok=True)


def test_a_small_envelope_in_the_coarsest_steps_comes_back():
    seconds = [(5000, 5000 - 255 * (at % 3), 5000 + 255 * (at % 2)) for at in range(30)]
    payload = records.pack_header(0, False, [0, 0], [255, 0], [5000, 0])
    payload += records.pack_group(30, [[], []], [seconds, []], [255, 0], [5000, 0])
    (pressure,) = read(HEADER + pack_block(1, 0, payload)).series
    assert np.transpose([pressure.values, pressure.low, pressure.high]) == pytest.approx(np.array(seconds) / 100)


@given(st.data())
def test_a_block_with_a_good_checksum_and_any_bytes_harms_no_other(log, data):
    block = data.draw(st.sampled_from([block for block in log.blocks if block.kind == 1]))
    payload = bytearray(log.payload(block))
    for offset, byte in data.draw(
        st.lists(st.tuples(st.integers(4, len(payload) - 1), st.integers(0, 255)), max_size=4)
    ):
        payload[offset] = byte
    payload = payload[: data.draw(st.just(len(payload)) | st.integers(4, len(payload)))]
    kind = data.draw(st.sampled_from((1, 1, 1, 3)))
    recording = read(log.data[: block.start - 7] + pack_block(kind, block.seq, payload) + log.data[block.end + 4 :])
    assert (np.diff(recording.series[0].edges_ns) > 0).all()
    assert (~np.isnan(recording.series[0].values)).sum() >= 1900 - 600


_KEYS = "event step_s lost_since error_ms within_ms day reason start mnf_m3h timezone name first_seq faults mv cause"
_values = (
    st.none() | st.integers() | st.floats() | st.sampled_from(["clock set", "clock", "boot", "faults", "", [], {}])
)


@given(
    st.sampled_from((2, 4, 5, 6, 7)),
    st.integers(-(2**31), 2**31 - 1),
    st.fixed_dictionaries({}, optional=dict.fromkeys(_KEYS.split(), _values)),
)
def test_a_note_with_any_keys_harms_no_measurement(log, kind, time, keys):
    payload = struct.pack("<i", time) + json.dumps(keys | {"deployment": log.owner.deployment}).encode()
    recording = read(log.data + pack_block(kind, log.blocks[-1].seq + 1, payload))
    assert (~np.isnan(recording.flows[0].values)).sum() == 1900


def test_a_level_is_in_millimetres_and_spot_readings_have_no_envelope():
    header = bytearray(records.pack_header(0, False, [10, 0], [5, 2], [5000, 3000]))
    header[4] = records.SPOT_FLAG | records.LEVEL_FLAG << 1
    analogue = [[(each, each, each) for each in own] for own in ((5000, 5010), (3000, 2994))]
    payload = header + records.pack_group(2, [[2, -3], []], analogue, [5, 2], [5000, 3000])
    notice = pack_block(blocks.SPOT_NOTICE, 1, blocks.pack_note(0, {"every_s": 10}))
    recording = read(HEADER + pack_block(blocks.LEVEL_RECORDS, 0, payload) + notice)
    assert [(each.name, each.kind, each.low) for each in recording.series] == [
        ("flow", "flow", None),
        ("pressure", "pressure", None),
        ("level", "level", None),
    ]
    assert np.ravel([each.values for each in recording.series]) == pytest.approx([72, -108, 50, 50.1, 3, 2.994])
    assert recording.long_stay and not any("Upgrade" in each for each in recording.warnings)


@pytest.mark.parametrize("bits", [1, 4, 7, 8, 15])
def test_many_blocks_of_any_width_decode_as_the_plain_reader_has_them(bits):
    chance, payloads = np.random.default_rng(bits), []
    for block in range(300):
        pulses = chance.integers(0, 1 << chance.integers(0, bits + 1), 30 - (block % 100 == 7))
        pulses[0] += 60_000 * (block == 280)
        group = records.pack_group(len(pulses), [pulses.tolist(), []], [[], []], [0, 0], [0, 0])
        payloads.append(records.pack_header(90 * block, False, [2.5, 0], [0, 0], [0, 0]) + group * 3)
    (flow,) = read(HEADER + b"".join(pack_block(1, seq, each) for seq, each in enumerate(payloads))).series
    expected = [9 * second[0] for each in payloads for second in read_records(each)[1]]
    assert flow.values[~np.isnan(flow.values)].tolist() == expected


_marks = st.none() | st.lists(st.integers(-5, 20) | st.integers(192_153_000, 192_157_000) | st.integers(), max_size=3)
_amendments = st.fixed_dictionaries(
    {
        "n": st.integers(0, 4),
        "do": st.sampled_from(["pulse", "offset", "shift", "drop", "finish", "register", "undo", "later"]),
        "after": st.integers(-1, 20),
        "from": _marks,
        "to": _marks,
    },
    optional={"value": st.integers(-9, 9) | _values, "channel": st.sampled_from(["flow", "pressure", "level", 7])},
)


@given(st.lists(_amendments, max_size=3))
def test_amendments_with_any_keys_leave_a_log_that_opens(log, amendments):
    recording = read(log.data + b"".join(pack_block(30, 1, blocks.pack_note(0, keys)) for keys in amendments))
    assert all((np.diff(series.edges_ns) > 0).all() and len(series.values) for series in recording.series)
