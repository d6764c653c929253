"""Finding a zone's meters and its pressure among recordings, and joining successive files in time."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from nightflow.model.errors import InputError
from nightflow.model.frozen_values import Frozen
from nightflow.model.messages import Command, Message, Setting
from nightflow.model.recording import Kind, Recording, Series, Times
from nightflow.model.resampling import Floats
from nightflow.model.same_meter import same_meter
from nightflow.settings.tank_keys import Tank
from nightflow.settings.zone import Zone
from nightflow_core.estimate import Estimate

_NAMES_LISTED = 8
_LEVEL_STEPS_M = (0.0254, 0.01, 0.005, 0.003048, 0.00254, 0.001)

_Source = tuple[Recording, tuple[Series, ...]]


class Channel(Frozen, eq=False):
    """One meter input or pressure sensor, from one file or from several that follow each other."""

    label: str
    sign: int
    """-1 for flow that is taken off the zone's inflow."""
    pieces: tuple[Series, ...]
    recordings: tuple[Recording, ...]
    probe_error: Estimate | None = None
    """For flow worked out from velocity: zero, with its limit as a share."""

    @property
    def start_ns(self) -> int:
        return min(piece.start_ns for piece in self.pieces)

    @property
    def end_ns(self) -> int:
        return max(piece.end_ns for piece in self.pieces)

    def between(self, start_ns: int, end_ns: int) -> Series:
        """The rows that overlap this time. Where files overlap, the first that has a value gives it."""
        parts = [piece.between(start_ns, end_ns) for piece in self.pieces]
        filled = [part for part in parts if len(part.values)]
        return _merge(filled) if len(filled) > 1 else (filled or parts)[0]


class TankLevel(Frozen, eq=False):
    tank: Tank
    channel: Channel

    def readings(self, start_ns: int, end_ns: int) -> tuple[Times, Floats]:
        """The time and level of each reading, from the last at or before the start to the first at or after the end."""
        series = self.channel.between(start_ns, end_ns + self.channel.pieces[0].step_ns)
        return series.edges_ns[:-1], series.values.astype(np.float64)

    @property
    def usual_level_m(self) -> float:
        return float(np.nanmedian(self.channel.pieces[0].values[:100_000]))

    @cached_property
    def resolution_m(self) -> float:
        """The step in which the level is read."""
        piece = self.channel.pieces[0]
        steps_m = np.diff(np.unique(np.round(piece.values[:100_000].astype(np.float64), 5)))
        steps_m = steps_m[~np.isnan(steps_m)]
        shown_m = (step for step in _LEVEL_STEPS_M if np.allclose(steps_m / step, np.rint(steps_m / step), atol=0.02))
        return max(piece.resolution or 0.0, next(shown_m, 0.0) if len(steps_m) else _LEVEL_STEPS_M[1])


class ZoneChannels(Frozen, eq=False):
    flows: tuple[Channel, ...]
    pressure: Channel | None
    unchosen_pressures: tuple[str, ...]
    """The pressures on offer, when the zone file has to say which is the zone's."""
    tanks: tuple[TankLevel, ...] = ()

    @property
    def demand(self) -> tuple[Channel, ...]:
        """The meters and levels that give the zone's net inflow. Pressure loggers alone have none."""
        return self.flows + tuple(tank.channel for tank in self.tanks)

    @property
    def every(self) -> tuple[Channel, ...]:
        return self.demand + ((self.pressure,) if self.pressure else ())

    @property
    def recordings(self) -> tuple[Recording, ...]:
        return tuple(dict.fromkeys(recording for channel in self.every for recording in channel.recordings))


def find_channels(recordings: Sequence[Recording], zone: Zone) -> ZoneChannels:
    """The channels that the zone file names. A lone meter or a lone pressure needs no name."""
    flows, tanks = _flows(recordings, zone), _tanks(recordings, zone)
    if zone.pressure:
        return ZoneChannels(flows, _pressure(_named(recordings, "pressure", zone.pressure, "pressure")), (), tanks)
    # The pressure in a file of other zones' meters is theirs.
    ours = {recording for channel in flows for recording in channel.recordings}
    offered = _offered([each for each in recordings if each in ours or not each.flows], "pressure")
    levels = {piece for tank in tanks for piece in tank.channel.pieces}
    left = {
        name: [(log, tuple(each for each in own if each not in levels)) for log, own in found]
        for name, found in offered.items()
    }
    offered = {name: found for name, found in left.items() if all(own for _, own in found)}
    if len(offered) == 1:
        return ZoneChannels(flows, _pressure(*offered.values()), (), tanks)
    if flows or tanks:
        return ZoneChannels(flows, None, tuple(offered), tanks)
    if names := offered_names(recordings, "level"):
        raise InputError(f"The files hold a level and no flow: {_listed(names)}. ", tank_remedy(names), cause="no-tank")
    if offered:
        choice = Setting("pressure", f'"{next(iter(offered))}"', choices=tuple(offered))
        raise InputError(
            f"The files hold several pressures: {_listed(offered)}. Choose one with ",
            choice,
            ".",
            cause="several-pressures",
        )
    raise InputError("The files hold neither flow nor pressure. See how they were read with ", Command("inspect"), ".")


def own_recordings(recordings: Sequence[Recording], zone: Zone) -> list[Recording]:
    """Of several zones' files, those that this zone names. A lone pressure logger could be any zone's."""
    channels = (*_flows(recordings, zone), *(tank.channel for tank in _tanks(recordings, zone)))
    ours = {recording for channel in channels for recording in channel.recordings}
    if zone.pressure:
        ours.update(recording for recording, _ in _named(recordings, "pressure", zone.pressure, "pressure"))
    return [recording for recording in recordings if recording in ours]


def offered_names(recordings: Sequence[Recording], kind: Kind) -> tuple[str, ...]:
    """The loggers' sites and the columns that have this kind of series."""
    return tuple(_offered(recordings, kind))


def channel_names(recordings: Sequence[Recording], kind: Kind) -> list[str]:
    """Every name that a zone may give to a series of this kind, the shortest first."""
    names = []
    for recording in recordings:
        own = [series.name for series in _of_kind(recording, kind)]
        in_full = [f"{recording.name}: {name}" for name in own]
        if recording.logger is None:
            names += own + (in_full if len(recordings) > 1 else [])
        elif own:
            names += [recording.name] + (in_full if len(own) > 1 else [])
    return list(dict.fromkeys(names))


def named_channel(recordings: Sequence[Recording], kind: Kind, name: str, key: str) -> list[Channel]:
    """A channel for each input of the site or column that the setting `key` names."""
    return _join(_named(recordings, kind, name, key), 1)


def tank_remedy(levels: Sequence[str]) -> Message:
    """`levels` are those that the files hold."""
    example = f'[{{level = "{next(iter(levels), "tank level")}", diameter = "14 m"}}]'
    return Message("Give the tank's level and size, as ", Setting("tanks", example, choices=tuple(levels)), ".")


def _tanks(recordings: Sequence[Recording], zone: Zone) -> tuple[TankLevel, ...]:
    # A transducer at a tank's foot gives its level as a pressure.
    found = (_named_either(recordings, ("level", "pressure"), tank.level, "tanks") for tank in zone.tanks)
    tanks = [TankLevel(tank, _pressure(sources)) for tank, sources in zip(zone.tanks, found, strict=True)]
    if len({tank.channel.pieces[0] for tank in tanks}) < len(tanks):
        raise InputError("Two tanks have the same level. For twin cells, give one tank with the area of both.")
    return tuple(tanks)


def _flows(recordings: Sequence[Recording], zone: Zone) -> tuple[Channel, ...]:
    channels = _named_flows(recordings, zone)
    probes = [channel.label for channel in channels if channel.pieces[0].kind == "velocity"]
    if not probes:
        return channels
    if len(probes) > 1:
        raise InputError(
            f"{_listed(probes)} are velocities, and a zone has only one bore. Export all but one as flows."
        )
    if (area_m2 := zone.probe_area_m2) is None:
        bore = Setting("bore", '"200 mm"')
        raise InputError(
            f'"{probes[0]}" is a velocity, which needs the size of the pipe. Give ', bore, ".", cause="no-bore"
        )

    def as_flow(channel: Channel) -> Channel:
        scale = area_m2.value * 3600
        pieces = tuple(Series(each.name, "flow", each.edges_ns, each.values * scale) for each in channel.pieces)
        return replace(channel, pieces=pieces, probe_error=area_m2 / area_m2.value - 1)

    return tuple(as_flow(channel) if channel.label in probes else channel for channel in channels)


def _named_flows(recordings: Sequence[Recording], zone: Zone) -> tuple[Channel, ...]:
    if zone.inflows or zone.tanks:
        channels = _meters(recordings, "inflows", zone.inflows, 1)
    else:
        others = _meters(recordings, "night_users", zone.night_users, -1)
        taken = {piece for channel in others for piece in channel.pieces}
        offered = {name: found for name, found in _offered(recordings, "flow").items() if found[0][1][0] not in taken}
        offered = offered or _offered(recordings, "velocity")
        if len(offered) > 1 or (others and not offered):
            found = f"several flows: {_listed(offered)}" if offered else "only the night users' flows"
            choice = Setting("inflows", f'["{next(iter(offered), "North inlet")}"]', choices=tuple(offered))
            raise InputError(f"The files hold {found}. Name the zone's own with ", choice, ".", cause="several-flows")
        channels = [channel for sources in offered.values() for channel in _join(sources, 1)]
    channels += _meters(recordings, "outflows", zone.outflows, -1)
    channels += _meters(recordings, "night_users", zone.night_users, -1)
    seen: set[Series] = set()
    for channel in channels:
        if seen.intersection(channel.pieces):
            raise InputError(f'The zone names "{channel.label}" twice, so it would count twice. Name it once.')
        seen.update(channel.pieces)
    return tuple(channels)


def _meters(recordings: Sequence[Recording], key: str, names: Sequence[str], sign: int) -> list[Channel]:
    channels = []
    for name in names:
        sources = _named_either(recordings, ("flow", "velocity"), name, key)
        recording, inputs = sources[0]
        # An input named by itself goes the way that its list says, and an outlet's logger is not turned round twice.
        one_input = _plain(recording.name) not in spellings_of(name)
        channels += _join(sources, sign, as_counted=one_input or (sign < 0 and all(each.sign < 0 for each in inputs)))
    return channels


def _pressure(sources: list[_Source]) -> Channel:
    # A logger works out its own nights from its first sensor.
    return _join([(recording, series[:1]) for recording, series in sources], 1)[0]


def _of_kind(recording: Recording, kind: Kind) -> tuple[Series, ...]:
    return tuple(series for series in recording.series if series.kind == kind and len(series.values))


def _offered(recordings: Sequence[Recording], kind: Kind) -> dict[str, list[_Source]]:
    """Each logger site and each column that has this kind of series."""
    offered: dict[str, list[_Source]] = {}
    spellings: dict[str, str] = {}
    for recording in recordings:
        series = _of_kind(recording, kind)
        for group in [series] if recording.logger is not None and series else [(each,) for each in series]:
            name = recording.name if recording.logger is not None else group[0].name
            offered.setdefault(spellings.setdefault(_plain(name), name), []).append((recording, group))
    return offered


def _plain(name: str) -> str:
    return re.sub(r"\s*:\s*", ":", " ".join(unicodedata.normalize("NFC", name).casefold().split()))


def spellings_of(name: str) -> list[str]:
    """A name as given, then without a unit or a file's ending."""
    return [
        _plain(each) for each in (name, re.sub(r"[(\[][^(\[]*[)\]]\s*$", "", name), re.sub(r"\.\w{3,7}$", "", name))
    ]


def _named(recordings: Sequence[Recording], kind: Kind, name: str, key: str) -> list[_Source]:
    offered = _offered(recordings, kind)
    for wanted in spellings_of(name):
        if found := next((sources for label, sources in offered.items() if _plain(label) == wanted), None):
            return found
        found = []
        for recording in recordings:
            series = _of_kind(recording, kind)
            if _plain(recording.name) == wanted and len(series) > 1:
                raise InputError(
                    Setting(key),
                    f' names the file "{name}", which holds several: {_listed(each.name for each in series)}. '
                    f'Name one, such as "{recording.name}: {series[0].name}".',
                )
            for each in series:
                if wanted in map(_plain, (recording.name, f"{recording.name}:{each.name}", each.name)):
                    found.append((recording, (each,)))
        sites = {_plain(recording.name) for recording, _ in found if recording.logger is not None}
        if len(sites) > 1:
            example = f"{found[0][0].name}: {found[0][1][0].name}"
            raise InputError(
                Setting(key), f' names "{name}", which several loggers have. Add the site, as in "{example}".'
            )
        if found:
            return found
    if nearest := difflib.get_close_matches(name, offered, n=1):
        remedy = f'Did you mean "{nearest[0]}"?'
    else:
        remedy = (
            f"They hold {_listed(offered)}."
            if offered
            else Message("See what they hold with ", Command("inspect"), ".")
        )
    setting = Setting(key, choices=tuple(offered))
    raise InputError(
        setting, f' names "{name}", but the files have no {kind} of that name. ', remedy, cause="unknown-name"
    )


def _named_either(recordings: Sequence[Recording], kinds: tuple[Kind, Kind], name: str, key: str) -> list[_Source]:
    try:
        return _named(recordings, kinds[0], name, key)
    except InputError as first:
        try:
            return _named(recordings, kinds[1], name, key)
        except InputError as second:
            only_second = _offered(recordings, kinds[1]) and not _offered(recordings, kinds[0])
            raise (second if only_second else first) from None


def _listed(names: Iterable[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    more = f" and {len(quoted) - _NAMES_LISTED} more" if len(quoted) > _NAMES_LISTED else ""
    return ", ".join(quoted[:_NAMES_LISTED]) + more


def _join(sources: list[_Source], sign: int, as_counted: bool = False) -> list[Channel]:
    """A channel for each input of one site or column."""
    sources = sorted(sources, key=lambda source: (source[1][0].start_ns, -source[1][0].end_ns))
    recordings = tuple(recording for recording, _ in sources)
    first = recordings[0]
    if len({tuple(each.sign for each in series) for _, series in sources}) > 1:
        raise InputError(
            f'The files of "{first.name}" differ in their flow inputs. Analyse them apart, '
            f'or name one input, such as "{first.name}: flow".'
        )
    channels = []
    for pieces in zip(*(series for _, series in sources), strict=True):
        label = pieces[0].name if first.logger is None else f"{first.name}: {pieces[0].name}"
        if first.logger is None and pieces[0].name.casefold() == pieces[0].kind and len(sources) == 1:
            label = f"{first.name}: {label}"
        _check_same_meter(pieces, recordings)
        channels.append(Channel(label, sign if as_counted else sign * pieces[0].sign, pieces, recordings))
    return channels


def _check_same_meter(pieces: Sequence[Series], recordings: Sequence[Recording]) -> None:
    """Files that cover the same hours with other values are different meters, and must not pass for one."""
    for (a, a_file), (b, b_file) in pairwise(zip(pieces, recordings, strict=True)):
        if not same_meter(a, b):
            both = Setting("inflows", f'["{a_file.name}", "{b_file.name}"]')
            by_file = both if a.kind == "flow" else Setting("pressure", f'"{a_file.name}"')
            raise InputError(
                f'Two files give different values of "{a.name}" for the same hours ({a_file.name} and {b_file.name}). '
                + (
                    Message("If they are different instruments, name them by file with ", by_file, ".")
                    if _plain(a_file.name) != _plain(b_file.name)
                    else "Leave one out, or give each instrument a name of its own."
                )
            )


def _merge(parts: list[Series]) -> Series:
    edges_ns = np.sort(np.concatenate([part.edges_ns for part in parts]), kind="stable")
    edges_ns = edges_ns[np.diff(edges_ns, prepend=edges_ns[0] - 1) > 0]
    values = np.full(len(edges_ns) - 1, np.nan)
    pulse_l = parts[0].pulse_l
    for part in reversed(parts):
        places = np.searchsorted(edges_ns, part.edges_ns)
        splits = np.diff(places)
        own = np.repeat(part.values, splits)
        np.copyto(values[places[0] : places[-1]], own, where=~np.isnan(own))
        if part.pulse_l != pulse_l or not np.isnan(part.values[splits > 1]).all():
            pulse_l = None  # the rows are no longer whole pulses of one size
    return Series(parts[0].name, parts[0].kind, edges_ns, values, pulse_l=pulse_l)
