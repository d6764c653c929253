"""What a log lacks, what is doubtful in it and what has been corrected, in words."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from nightflow.files.nfl.amendments import Amendment, Amendments
from nightflow.files.nfl.container import LogContents
from nightflow.files.nfl.correcting import Pulses, Reach
from nightflow.files.nfl.deployment import FLOW_NAMES, Deployment
from nightflow.files.nfl.log_time import from_unix, to_ns
from nightflow.files.nfl.log_timeline import LogTimeline
from nightflow.files.nfl.notes import Note
from nightflow.files.nfl.retiming import EVER_NS
from nightflow.model.logbook import WRONG_CLOCK_S, Correction, show_clock_error, show_duration
from nightflow.model.messages import Message
from nightflow.model.recording import SECOND_NS
from nightflow_core import blocks

_MOST_LISTED = 5
_SETTING_UP_S = 10  # a new deployment may have logged so much before its clock is set
_KNOWN_KINDS = blocks.LEVEL_RECORDS, blocks.SPOT_NOTICE
_DOWNLOAD_AGAIN = "Download into this file again to fetch what the logger still holds."


def damage(log: LogContents, amendments: Amendments, malformed_blocks: int) -> Iterator[str]:
    if log.owner is None:
        yield "The file's header is damaged, so its logger is unknown. Every intact block was read."
    elif damaged_bytes := log.damaged_bytes:
        yield f"{damaged_bytes:,} bytes are damaged. Every intact block was read. {_DOWNLOAD_AGAIN}"
    if log.torn_bytes:
        yield f"The file is cut short or damaged at its end, so later data may be missing. {_DOWNLOAD_AGAIN}"
    if malformed_blocks:
        yield f"{malformed_blocks} of its blocks could not be decoded, and are left as gaps."
    if amendments.lost:
        yield f"Corrections that were made to it are lost to damage: {amendments.lost}. Check those that remain."
    kinds = {block.kind for block in log.besides_records}.difference(_KNOWN_KINDS)
    if amendments.unknown or max(kinds, default=0) >= blocks.FIRST_NEEDED_KIND:
        yield "It holds data of a kind that this Nightflow cannot read, which was left out. Upgrade Nightflow."


def missing(log: LogContents, first_seq: int, timeline: LogTimeline) -> Iterator[str]:
    """Time that is absent because blocks are, as against time in which the logger did not run."""
    timing, show = timeline.timing, timeline.show
    seqs = np.array([first_seq - 1, *(block.seq for block in log.blocks if block.seq >= first_seq)])
    ends = timing.times + timing.records.seconds
    spans = []
    for after in sorted(set(np.searchsorted(timing.records.seqs, seqs[1:][np.diff(seqs) > 1]).tolist())):
        if after == 0:
            spans.append(f"before {show(timing.start)}")
        elif after == len(ends):
            spans.append(f"after {show(timing.end)}")
        elif ends[after - 1] < timing.times[after]:
            spans.append(f"from {show(ends[after - 1])} to {show(timing.times[after])}")
    if spans:
        cause = "damaged, overwritten when the log wrapped, erased, or not downloaded yet"
        yield f"Data is missing {_listed(spans)}. It was {cause}."


def moved_times(timeline: LogTimeline) -> Iterator[str]:
    timing, show = timeline.timing, timeline.show
    if timing.untimed:
        spans = [f"from {show(start)} to {show(end)}" for start, end in timing.untimed]
        yield f"The clock was lost, so the data shown {_listed(spans)} was in truth logged at an unknown later time."
    for step in timing.history.steps:
        time = step.time + timing.shift_s(step.seq)
        if abs(step.step_s) > WRONG_CLOCK_S and not step.closing and time > timing.start + _SETTING_UP_S:
            state = f"was {show_clock_error(-step.step_s)}" if step.lost_since is None else "had been lost"
            yield f"The clock {state} when it was set on {show(time)}. The times before that have been corrected."
    if (drift_s := int(np.ptp(timeline.drift.added_ns)) // SECOND_NS) > WRONG_CLOCK_S:
        yield f"The clock drifted by {drift_s:,} s. That has been taken out, evenly between its checks."
    if timing.crowded_s > WRONG_CLOCK_S:
        yield f"The log's times overlap, so earlier data was moved back by up to {timing.crowded_s:,} s."


def recalibrations(timeline: LogTimeline, pulses: dict[str, list[Pulses]], settings: Sequence[Note]) -> Iterator[str]:
    for flow, own in pulses.items():
        changes = [(before, after) for before, after in itertools.pairwise(own) if before.true_l != after.true_l]
        for before, after in changes[:_MOST_LISTED]:
            yield (
                f"A pulse of input {FLOW_NAMES.index(flow) + 1} counts as {before.true_l:g} L until "
                f"{timeline.show(from_unix(after.start_ns // SECOND_NS))}, and as {after.true_l:g} L after that."
            )
    timing = timeline.timing
    for channel in (1, 2):
        # By the time that each took effect, so that one under which nothing was logged gives way to the next.
        ranges_m = {timing.time_from(note.seq): Deployment(note.keys).ranges_m.get(channel) for note in settings}
        used = [(time, range_m) for time, range_m in ranges_m.items() if range_m and time < timing.end]
        steps = [(time, one, other) for (_, one), (time, other) in itertools.pairwise(used) if one != other]
        for time, before_m, after_m in steps[:_MOST_LISTED]:
            yield (
                f"The range of pressure {channel} counts as {before_m:.4g} m until {timeline.show(time)}, and as "
                f"{after_m:.4g} m after that. Unless the transducer was changed then, one of the two is wrong."
            )


def listed_correction(amendment: Amendment, reaches: Sequence[Reach], timeline: LogTimeline) -> Correction:
    assert amendment.action not in ("register", "undo")
    value, channel, own = amendment.value, amendment.channel, [each for each in reaches if each.amendment is amendment]
    start_ns = min((each.start_ns for each in own), default=-EVER_NS)
    end_ns = max((each.end_ns for each in own), default=EVER_NS)
    first = None if start_ns == -EVER_NS else timeline.final_ns(start_ns, channel)
    last = None if end_ns == EVER_NS else timeline.final_ns(end_ns, channel, end=True)
    span = " ".join(f"{word} {timeline.show_final(ns)}" for word, ns in (("from", first), ("until", last)) if ns)
    match amendment.action:
        case "pulse":
            said = f"A pulse {f'of {channel} ' if channel else ''}counts as {value:.7g} L"
        case "offset":
            said = f"{abs(value):g} m is {'taken off' if value < 0 else 'added to'} {channel or 'the pressure'}"
        case "shift" if value:
            moved = f"{show_duration(value)} {'earlier' if value < 0 else 'later'}"
            said = f"The times {f'of {channel} ' if channel else ''}are moved {moved}"
        case "shift":
            said = "The logger's clock is taken as right"
        case "drop":
            said = f"{(channel or 'Every channel').capitalize()} is left out"
        case "finish":
            said = "Work at the site was finished, so all is left out"
    reason = f" Reason: {amendment.reason.rstrip('.')}." if amendment.reason else ""
    text = f"{said} {span or 'throughout'}.{reason}"
    amount = None if amendment.action in ("drop", "finish") else value
    made_ns = to_ns(amendment.made)
    return Correction(amendment.number, amendment.action, amount, channel, first, last, made_ns, amendment.reason, text)


def corrections(listed: Sequence[Correction], timeline: LogTimeline) -> Iterator[str]:
    """Finishing at a site is worth a word only once it leaves something out."""
    end_ns = timeline.final_ns(to_ns(timeline.timing.end), end=True)
    for each in listed:
        if each.kind != "finish" or (each.start_ns or 0) + WRONG_CLOCK_S * SECOND_NS < end_ns:
            yield Message(f"Correction {each.number}: {each.text}", cause="corrected")


def _listed(spans: list[str]) -> str:
    more = [f"at {len(spans) - _MOST_LISTED} more times"] if len(spans) > _MOST_LISTED else []
    return ", and ".join(itertools.chain(spans[:_MOST_LISTED], more))
