"""A log's waveforms and sized events. docs/developers/capture-format.md gives the bytes."""

import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nightflow.files.nfl.container import LogContents
from nightflow.files.nfl.deployment import PRESSURE_NAMES
from nightflow.files.nfl.log_time import to_ns
from nightflow.files.nfl.notes import MALFORMED, Note, notes_of
from nightflow.files.nfl.rice_columns import decode_columns
from nightflow.files.nfl.timing import Timing
from nightflow.model.recording import SECOND_NS, PressureLimits, Recording, Series, SizedEvent, Values
from nightflow_core import blocks, waveform
from nightflow_core.rice import get_varint
from nightflow_core.signals import RATIOMETRIC
from nightflow_core.trigger import LONGEST_S

_FASTEST_HZ = 4096
_MOST_BLOCK_S = 600
_BELOW_ZERO = 1 / 16  # of the range: a transducer's output stops near 5% of its supply
_LARGEST_CM = 10**6


class _Piece(NamedTuple):
    start: int
    metres: Values
    """A row for each second."""


def with_transients(recording: Recording, log: LogContents, timing: Timing) -> Recording:
    """The recording with its captures, its sized events and what its settings say of the pressures."""
    pieces: tuple[list[_Piece], list[_Piece]] = [], []
    malformed = 0
    for block in log.besides_records:
        if block.kind == blocks.CAPTURE:
            try:
                for channel, piece in _decode(bytes(log.payload(block)), timing.shift_s(block.seq)):
                    pieces[channel].append(piece)
            except (ValueError, IndexError, struct.error):
                malformed += 1
    captures = [series for name, own in zip(PRESSURE_NAMES, pieces, strict=True) for series in _joined(name, own)]
    sized = []
    for note in notes_of(log, blocks.TRANSIENT):
        with suppress(*MALFORMED, IndexError):
            sized.append(_sized(note, timing.shift_s(note.seq)))
    recording = replace(
        recording, captures=tuple(sorted(captures, key=lambda each: each.start_ns)), sized_events=tuple(sized)
    )
    if malformed:
        warning = f"{malformed} blocks of waveform could not be decoded, and are left out."
        recording = replace(recording, warnings=(*recording.warnings, warning))
    for settings in reversed(notes_of(log, blocks.SETTINGS)):
        with suppress(*MALFORMED, IndexError):
            return _with_settings(recording, settings.keys)
    return recording


def _decode(payload: bytes, shift_s: int) -> list[tuple[int, _Piece]]:
    time, _, age_s, rate_hz, *calibration = struct.unpack_from(waveform.HEADER, payload)
    if not (0 < rate_hz <= _FASTEST_HZ and all(abs(number) < _LARGEST_CM for number in calibration)):
        raise ValueError("a malformed header")
    # For each set of transducers that can be present: the second, its columns' bounds, and their first samples.
    groups: dict[int, list[tuple[int, ...]]] = {}
    offset, seconds = waveform.HEADER_BYTES, 0
    while offset < len(payload):
        length, start = get_varint(payload, offset)
        offset, present, at = start + length, payload[start], start + 1
        firsts = []
        for _ in range(present.bit_count()):
            first, at = get_varint(payload, at)
            firsts.append(first)
        if present > 3 or not at <= offset <= len(payload) or seconds == _MOST_BLOCK_S:
            raise ValueError("a malformed second")
        if present:
            groups.setdefault(present, []).append((seconds, at, offset, *firsts))
        seconds += 1

    data = np.frombuffer(payload, np.uint8)
    metres = {n: np.full((seconds, rate_hz), np.nan, np.float32) for n in (0, 1) if calibration[n] and seconds}
    for present, group in groups.items():
        rows, starts, ends, *first_counts = np.array(group, np.int64).T
        channels = [channel for channel in (0, 1) if present >> channel & 1]
        columns = decode_columns(data, starts, ends, np.full(len(rows), rate_hz), [True] * len(channels))
        for channel, first_count, changes in zip(channels, first_counts, columns, strict=True):
            if channel in metres:
                counts = first_count[:, None] + changes.reshape(-1, rate_hz).cumsum(axis=1)
                metres[channel][rows] = (counts * calibration[channel] + calibration[2 + channel]) / 100
    return [(channel, _Piece(time + shift_s - age_s, values)) for channel, values in metres.items()]


def _joined(name: str, pieces: list[_Piece]) -> Iterator[Series]:
    """One series for each run of blocks that follow one another."""
    runs: list[list[_Piece]] = []
    for piece in pieces:
        last = runs[-1][-1] if runs else None
        if last and last.start + len(last.metres) == piece.start and last.metres.shape[1] == piece.metres.shape[1]:
            runs[-1].append(piece)
        else:
            runs.append([piece])
    for run in runs:
        metres = np.concatenate([piece.metres for piece in run])
        edges_ns = to_ns(run[0].start) + np.arange(metres.size + 1) * SECOND_NS // metres.shape[1]
        yield Series(name, "pressure", edges_ns, metres.ravel())


def _metres(cm: Any) -> float:
    if not math.fabs(cm) < _LARGEST_CM:
        raise ValueError("no pressure")
    return float(cm) / 100


def _sized(note: Note, shift_s: int) -> SizedEvent:
    keys = note.keys
    start = note.time + shift_s - int(keys["age_s"])
    if not (0 < keys["seconds"] <= 10 * LONGEST_S and 0 <= keys["age_s"] < 1 << 20 and keys["threshold_cm"] > 0):
        raise ValueError("no event")
    threshold, baseline, peak, trough = (
        _metres(keys[f"{key}_cm"]) for key in ("threshold", "baseline", "peak", "trough")
    )
    others = max(int(sum(keys.get("counts", [1]))) - 1, 0)
    end = start + math.ceil(keys["seconds"])
    return SizedEvent(
        PRESSURE_NAMES[keys["channel"]], to_ns(start), to_ns(end), threshold, baseline, peak, trough, others
    )


def _with_settings(recording: Recording, keys: dict[str, Any]) -> Recording:
    def described(series: Series) -> Series:
        transducer = keys["pressure"][PRESSURE_NAMES.index(series.name)] if series.kind == "pressure" else None
        if not transducer:
            return series
        range_m, zero_m = _metres(transducer["range_cm"]), _metres(transducer.get("zero_cm", 0))
        span = -_BELOW_ZERO * range_m - zero_m, range_m - zero_m
        signal = transducer.get("signal") or RATIOMETRIC
        return replace(series, span=span, resolution=range_m / (signal["full"] - signal["zero"]))

    given = map((keys.get("transients") or {}).get, ("threshold_cm", "minimum_cm", "rating_cm"))
    limits = PressureLimits(*(None if cm is None else _metres(cm) for cm in given))
    return replace(recording, series=tuple(map(described, recording.series)), limits=limits)
