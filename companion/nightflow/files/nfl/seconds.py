"""From records blocks to series of seconds."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nightflow.files.nfl.deployment import FLOW_NAMES, LEVEL_NAMES, PRESSURE_NAMES
from nightflow.files.nfl.groups import Records
from nightflow.files.nfl.log_time import to_ns
from nightflow.files.nfl.page_faults import long_array
from nightflow.files.nfl.rice_columns import Bytes, Integers, Offsets, decode_columns, words
from nightflow.model.progress import Progress
from nightflow.model.recording import HOUR_NS, SECOND_NS, Series, Times, Values
from nightflow.model.threads import in_threads
from nightflow_core.records import GROUP_S, HOLES_FLAG, LEVEL_FLAG, SPOT_FLAG

_BLOCKS_AT_ONCE = 512  # fewer leave the threads waiting on Python, and more do not stay in the processor's cache
_INTO_HOUR_NS = np.arange(0, HOUR_NS, SECOND_NS)


class Seconds(NamedTuple):
    series: tuple[Series, ...]
    """The flows are without the volume of their pulse, which a correction can change."""
    malformed_blocks: int
    long_stay: bool


def read_seconds(data: Bytes, records: Records, times: Offsets, detail: bool, progress: Progress) -> Seconds:
    """`times` has each block's true start. A gap of any length takes one row."""
    after_gap = np.append(False, times[1:] != (times + records.seconds)[:-1])
    rows = records.seconds.cumsum() - records.seconds + after_gap.cumsum()
    long_stay = bool((records.headers["flags"] & SPOT_FLAG).all())
    table = _Table(data, records, times, rows, detail and not long_stay)
    malformed = sum(in_threads(lambda batch: table.fill(*batch), list(_batches(records, after_gap)), progress))
    table.blank(rows[after_gap] - 1)
    return Seconds(tuple(table.series()), malformed, long_stay)


def _batches(records: Records, after_gap: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Runs of blocks with no gap and one calibration, which lie in order in the file."""
    breaks, headers = after_gap.copy(), records.headers
    for column in (headers["flags"], *headers["pulse_l"].T, *headers["step_cm"].T):
        breaks[1:] |= column[1:] != column[:-1]
    breaks[1:] |= np.diff(records.group_starts[records.first_group[:-1]]) < 0
    breaks[::_BLOCKS_AT_ONCE] = True
    return itertools.pairwise([*np.flatnonzero(breaks).tolist(), len(breaks)])


def as_typed(value: np.float32) -> float:
    """The number that was typed, which is the shortest that 32 bits round to this."""
    return float(str(value))


def _analogue_name(flags: int, channel: int) -> str:
    return (LEVEL_NAMES if flags & LEVEL_FLAG << channel else PRESSURE_NAMES)[channel]


class _Table:
    """Every channel's rows, filled batch by batch.

    Threads can share the work: no two batches touch one row, and neighbours write the same time to the edge they share.
    """

    def __init__(self, data: Bytes, records: Records, times: Offsets, rows: Offsets, envelopes: bool) -> None:
        self._data, self._records, self._times, self._rows, self._envelopes = data, records, times, rows, envelopes
        length = int(rows[-1] + records.seconds[-1])
        self._edges_ns = long_array(length + 1, np.int64)
        pulse_l, step_cm, flags = (records.headers[field] for field in ("pulse_l", "step_cm", "flags"))
        self._signs = {n: 1 if sizes[-1] > 0 else -1 for n in (0, 1) if len(sizes := pulse_l[:, n][pulse_l[:, n] != 0])}
        fitted = {_analogue_name(each, n) for n in (0, 1) for each in set(flags[step_cm[:, n] != 0].tolist())}
        arrays = {FLOW_NAMES[n]: 1 for n in self._signs}
        arrays |= {name: 3 if envelopes else 1 for name in (*PRESSURE_NAMES, *LEVEL_NAMES) if name in fitted}
        self._columns = {name: [long_array(length, np.float32) for _ in range(n)] for name, n in arrays.items()}

    def series(self) -> Iterator[Series]:
        edges_ns = self._edges_ns
        levels = iter(LEVEL_NAMES)  # they are named in order, as in the site file, whichever inputs they are on
        for name, (values, *envelope) in self._columns.items():
            if name in FLOW_NAMES:
                yield Series(name, "flow", edges_ns, values, sign=self._signs[FLOW_NAMES.index(name)])
                continue
            low, high = envelope or (None, None)
            if name in LEVEL_NAMES:
                yield Series(next(levels), "level", edges_ns, values, low, high)
            else:
                yield Series(name, "pressure", edges_ns, values, low, high)

    def blank(self, rows: slice | Offsets, but: tuple[str, ...] = ()) -> None:
        for name in self._columns.keys() - but:
            for values in self._columns[name]:
                values[rows] = np.nan

    def fill(self, first: int, last: int) -> int:
        """Decode these blocks, and say how many of them are malformed."""
        rows = slice(self._rows[first], self._rows[last - 1] + self._records.seconds[last - 1])
        _count_seconds(self._edges_ns[rows.start : rows.stop + 1], to_ns(int(self._times[first])))
        try:
            self.blank(rows, but=tuple(self._decode(first, last, rows)))
        except ValueError:
            if last - first > 1:
                return sum(self.fill(block, block + 1) for block in range(first, last))
            self.blank(rows)
            return 1
        return 0

    def _decode(self, first: int, last: int, rows: slice) -> Iterator[str]:
        """Gives the name of each series as it is filled."""
        records, header = self._records, self._records.headers[first]
        groups = slice(records.first_group[first], records.first_group[last])
        meters, transducers = ([n for n in (0, 1) if header[field][n]] for field in ("pulse_l", "step_cm"))
        counts, offsets = records.group_seconds[groups], records.group_starts[groups] + 1
        flags, holes = self._data[offsets - 1], {}
        for channel in transducers:
            if (holed := (flags & HOLES_FLAG << channel) != 0).any():
                holes[channel] = words(self._data, "<u4")[np.minimum(offsets, len(self._data) - 4)] * holed
                offsets = offsets + 4 * holed
        wanted = [True] * len(meters) + [True, self._envelopes, self._envelopes] * len(transducers)
        columns = iter(decode_columns(self._data, offsets, records.group_ends[groups], counts, wanted))

        for channel in meters:
            per_pulse_m3h = 3.6 * as_typed(header["pulse_l"][channel]) * self._signs[channel]
            exact: type[np.floating] = np.float32 if float(np.float32(per_pulse_m3h)) == per_pulse_m3h else np.float64
            np.multiply(next(columns), per_pulse_m3h, out=self._columns[FLOW_NAMES[channel]][0][rows], dtype=exact)
            yield FLOW_NAMES[channel]
        for channel in transducers:
            name = _analogue_name(int(header["flags"]), channel)
            mean, *envelope = outs = [values[rows] for values in self._columns[name]]
            mean[:] = _running(
                next(columns), records.headers["last_cm"][first:last, channel], records.seconds[first:last]
            )
            for out, side in zip(envelope, (-1, 1), strict=False):
                np.multiply(next(columns), side * int(header["step_cm"][channel]), out=out, dtype=np.float32)
                out += mean
            for out in outs:
                out /= 1000 if name in LEVEL_NAMES else 100
                if channel in holes:
                    _punch(out, holes[channel], counts)
            yield name


def _count_seconds(edges_ns: Times, start_ns: int) -> None:
    """In place, since `arange` would need a copy."""
    hours, rest = divmod(len(edges_ns), len(_INTO_HOUR_NS))
    starts_ns, whole = start_ns + np.arange(hours + 1) * HOUR_NS, len(edges_ns) - rest
    np.add(starts_ns[:-1, None], _INTO_HOUR_NS, out=edges_ns[:whole].reshape(hours, len(_INTO_HOUR_NS)))
    edges_ns[whole:] = starts_ns[-1] + _INTO_HOUR_NS[:rest]


def _punch(values: Values, holes: NDArray[np.unsignedinteger], counts: Offsets) -> None:
    second = np.arange(GROUP_S, dtype=np.uint32)
    values[(holes[:, None] >> second & 1 != 0)[second < counts[:, None]]] = np.nan


def _running(changes: Integers, before: Integers, lengths: Offsets) -> Integers:
    """Add up changes, starting afresh in each block."""
    starts, changes = lengths.cumsum() - lengths, changes.astype(np.int32)
    ends = before + np.add.reduceat(changes, starts, dtype=np.int32)
    changes[starts] += before - np.append(np.int32(0), ends[:-1])
    return changes.cumsum(dtype=np.int32)
