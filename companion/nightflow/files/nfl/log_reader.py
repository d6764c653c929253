"""Reading a Nightflow log. docs/developers/log-format.md gives the bytes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from nightflow.files.nfl import caveats
from nightflow.files.nfl.amendments import Amendment, read_amendments
from nightflow.files.nfl.captures import with_transients
from nightflow.files.nfl.clock_doubts import with_clock_doubts
from nightflow.files.nfl.clock_history import read_clock_history
from nightflow.files.nfl.container import LogContents, load_log, not_a_log
from nightflow.files.nfl.correcting import applies_to, corrected, pulses_of, reach_of, shifts_of
from nightflow.files.nfl.deployment import PRESSURE_NAMES, Deployment, settings_in
from nightflow.files.nfl.groups import find_groups
from nightflow.files.nfl.log_time import to_ns
from nightflow.files.nfl.log_timeline import LogTimeline
from nightflow.files.nfl.logger_notes import describe_event, device_night
from nightflow.files.nfl.notes import MALFORMED, Note, notes_of
from nightflow.files.nfl.page_faults import keep_scratch_memory
from nightflow.files.nfl.register_checks import with_register_checks
from nightflow.files.nfl.retiming import WINDOW_OUT_S, Shifts, shifted, without_drift
from nightflow.files.nfl.seconds import Seconds, read_seconds
from nightflow.files.nfl.timing import Timing, find_drift, find_timing
from nightflow.model.errors import InputError
from nightflow.model.messages import Message, Setting
from nightflow.model.progress import Progress, no_progress
from nightflow.model.recording import SECOND_NS, ClockCheck, LogEvent, Recording
from nightflow_core import blocks

T = TypeVar("T")
_NO_SETTINGS = Message(
    "The settings are missing, so times are in UTC. Give ", Setting("timezone", '"Europe/Rome"'), "."
)


class DecodedLog(NamedTuple):
    recording: Recording
    timeline: LogTimeline
    deployment: Deployment | None
    amendments: Sequence[Amendment]
    """Those that stand."""


def read_nfl(path: Path, *, detail: bool = True, progress: Progress = no_progress) -> Recording:
    """`detail=False` leaves out the envelopes and captures."""
    return read_log(load_log(path), path, detail, progress)


def read_log(log: LogContents, path: Path, detail: bool = True, progress: Progress = no_progress) -> Recording:
    return decode_log(log, path, detail, progress).recording


def decode_log(log: LogContents, path: Path, detail: bool = True, progress: Progress = no_progress) -> DecodedLog:
    """In order: the clock's steps, the seconds, corrections of values, drift, and corrections of the clock."""
    if log.owner is None and not log.blocks:
        raise not_a_log(path)
    keep_scratch_memory()
    data = np.frombuffer(log.data, np.uint8)
    records = find_groups(data, [block for block in log.blocks if block.kind in blocks.RECORD_KINDS])
    if not len(records.seqs):
        raise InputError(f"{path} holds no measurements. Let the logger run, then download it again.")
    events, settings, amendments = notes_of(log, blocks.EVENT), settings_in(log, path), read_amendments(log)
    deployment = Deployment(settings[-1].keys) if settings else None
    timing = find_timing(records, read_clock_history(log, events))
    seconds = read_seconds(data, records, timing.times, detail, progress)
    recording = _as_logged(log, path, deployment, timing, seconds, events)
    if detail:
        recording = with_transients(recording, log, timing)

    corrections = [each for each in amendments.standing if each.action != "register"]
    reaches = [
        reach_of(each, series.name, timing, events, settings)
        for each in corrections
        for series in recording.series
        if applies_to(each, series, deployment)
    ]
    epochs = list(timing.epochs(deployment.started if deployment else None))
    leaps = find_drift(epochs) or [(timing.start, 0)]
    drift = Shifts([to_ns(time) for time, _ in leaps], [added_s * SECOND_NS for _, added_s in leaps])
    shifts: dict[str | None, Shifts] = {
        name: shifts_of([each for each in reaches if each.series == name], timing, drift)
        for name in (series.name for series in recording.series)
    }
    common = [each for each in reaches if each.series == recording.series[0].name and not each.amendment.channel]
    timeline = LogTimeline(timing, recording.timezone, drift, {None: shifts_of(common, timing, drift), **shifts})
    pulses = {flow.name: pulses_of(flow.name, timing, reaches) for flow in recording.flows}
    listed = tuple(caveats.listed_correction(each, reaches, timeline) for each in corrections)
    warnings = (
        *caveats.damage(log, amendments, seconds.malformed_blocks),
        *(() if deployment else (_NO_SETTINGS,)),
        *caveats.missing(log, deployment.first_seq if deployment else log.blocks[0].seq, timeline),
        *caveats.moved_times(timeline),
        *caveats.recalibrations(timeline, pulses, settings),
        *recording.warnings,
        *caveats.corrections(listed, timeline),
    )

    recording = corrected(replace(recording, corrections=listed, warnings=warnings), reaches, pulses, deployment)
    recording = with_register_checks(recording, path, timeline, pulses, settings, amendments.standing)
    recording = without_drift(recording, drift)
    if any(shifts.values()):
        recording = shifted(recording, timeline.shifts_of)
    recording = with_clock_doubts(recording, path, timeline, epochs, corrections)
    named = tuple(Message(f"{path.name}: ", warning) for warning in recording.warnings)
    return DecodedLog(replace(recording, warnings=named), timeline, deployment, amendments.standing)


def _as_logged(
    log: LogContents, path: Path, deployment: Deployment | None, timing: Timing, seconds: Seconds, events: list[Note]
) -> Recording:
    source = "a simulated" if log.owner and log.owner.simulated else "a"
    record = [f"{label}: {text}" for label, text in deployment.record_in_words] if deployment else []
    timely = [note for note in notes_of(log, blocks.NIGHT) if abs(timing.shift_s(note.seq)) <= WINDOW_OUT_S]
    nights = _each(timely, timing, lambda note, shift_s: device_night(note.keys, shift_s))
    checks = ((check, timing.shift_s(check.seq)) for check in timing.history.checks)
    return Recording(
        name=deployment.name if deployment else path.stem,
        timezone=deployment.timezone if deployment else "UTC",
        series=seconds.series,
        notes=(f"A log of {timing.records.seconds.sum():,} seconds from {source} Nightflow logger.", *record),
        logger=log.owner.serial if log.owner else "unknown",
        night_window=deployment.night_window if deployment else None,
        device_nights=tuple({night.date: night for night in nights}.values()),
        events=tuple(_each(events, timing, _event)),
        clock_checks=tuple(
            ClockCheck(to_ns(one.time + by_s), one.error_s + by_s, one.within_s) for one, by_s in checks
        ),
        untimed_ns=tuple((to_ns(start), to_ns(end)) for start, end in timing.untimed),
        long_stay=seconds.long_stay,
        path=path,
    )


def _each(notes: Sequence[Note], timing: Timing, convert: Callable[[Note, int], T]) -> Iterator[T]:
    for note in notes:
        with suppress(*MALFORMED, IndexError):
            yield convert(note, timing.shift_s(note.seq))


def _event(note: Note, shift_s: int) -> LogEvent:
    keys, kind = note.keys, str(note.keys["event"])
    return LogEvent(
        to_ns(note.time + shift_s),
        kind,
        describe_event(keys),
        channel=PRESSURE_NAMES[keys["channel"]] if kind == "zero" else None,
        faults=tuple(map(str, keys["faults"])) if kind == "faults" else (),
        clock_lost=kind == "boot" and bool(keys["clock_lost"]),
    )
