"""Every zone and logger under a folder."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from nightflow.analysis.nights.night_analysis import analyse_nights
from nightflow.analysis.trend.trend_analysis import analyse_trend
from nightflow.analysis.utility.league import UtilityTotal, league, utility_total
from nightflow.analysis.utility.standing import ZoneStanding, standing_of
from nightflow.device.last_seen import LastSeen, last_seen, latest_of_each
from nightflow.files.result_cache import CacheEntry, content_digest
from nightflow.jobs.all_cores import on_all_cores
from nightflow.jobs.utility_folder import files_under, zone_files
from nightflow.jobs.zone_inputs import matching_files, read_zone
from nightflow.model.errors import InputError, NightflowError
from nightflow.model.json_values import plain_json
from nightflow.model.messages import Command, Message, Setting
from nightflow.model.progress import Progress, no_progress
from nightflow.model.recording import Recording
from nightflow.model.safe_write import file_trouble
from nightflow.settings.zone import Zone


@dataclass(frozen=True)
class Overview:
    folder: Path
    today: date
    zones: tuple[ZoneStanding, ...]
    """The worst first."""
    loggers: tuple[LastSeen, ...]
    """The one that is due soonest first."""
    total: UtilityTotal
    problems: tuple[str, ...]
    """Zone files and logs that cannot be opened at all."""
    unread: tuple[str, ...] = ()
    """The names of those zone files."""

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def warnings(self) -> tuple[str, ...]:
        faults = (Message(zone.name, ": ", fault) for zone in self.zones for fault in zone.faults)
        overlaps = (
            f"{zone.name} has an inflow meter in common with {zone.counted_in}, so the total leaves it out."
            for zone in self.zones
            if zone.counted_in
        )
        return (*self.problems, *faults, *overlaps)

    @plain_json
    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "today", "zones", "loggers", "total", "warnings")}


@dataclass(frozen=True)
class ZoneFiles:
    """A zone with the files that it names, and what is wrong with any that cannot be found."""

    path: Path
    digests: dict[Path, str]
    faults: tuple[str, ...]

    def read(self, zone: Zone, detail: bool = False) -> tuple[dict[Recording, str], list[str]]:
        """The recordings with their files' digests, and a fault for each file that cannot be read."""
        origins, faults = {}, list(self.faults)
        for path, digest in self.digests.items():
            try:
                origins[read_zone(path, zone, detail=detail)[0]] = digest
            except InputError as error:
                faults.append(error.message)
        return origins, faults


def overview(
    folder: str | Path,
    *,
    connections: float | None = None,
    today: date | None = None,
    cache: bool = True,
    progress: Progress = no_progress,
) -> Overview:
    """Where to look for leaks, and which loggers to visit. `connections` are those of the whole utility."""
    folder, today, digest = Path(folder), today or date.today(), _once_a_file()
    zones, problems, logs = [], [], {path.resolve(): path for path in files_under(folder, ".nfl")}
    unread = []
    for path in zone_files(folder):
        try:
            zones.append(files_of(Zone.load(path), digest))
        except InputError as error:
            problems.append(error.message)
            unread.append(path.name)
    if not (zones or problems or logs):
        remedy = Message("Make them from a list of zones with ", Command("zones", "LIST.xlsx"), ".")
        raise InputError(f"{folder} holds no zone file. ", remedy, cause="no-zones")

    ranked = league(_standings(zones, digest, cache, progress), today)
    logs = {path.resolve(): path for zone in zones for path in zone.digests if path.suffix.lower() == ".nfl"} | logs
    seen, named = [], {path.resolve() for zone in zones for path in zone.digests}
    for resolved, path in logs.items():
        try:
            seen.append(_last_seen(path, digest, cache))
        except InputError as error:
            problems += [] if resolved in named else [error.message]
    loggers = sorted(latest_of_each(seen), key=lambda each: (each.due or date.max, each.site, each.serial))
    total = utility_total(ranked, connections, unread)
    if connections and total.connections > connections:
        raise InputError(
            f"The zones have {total.connections:,.0f} connections, which is more than the whole utility. Check ",
            Setting("connections", place="option"),
            ".",
        )
    return Overview(folder, today, ranked, tuple(loggers), total, tuple(problems), tuple(unread))


def _once_a_file() -> Callable[[Path], str]:
    @cache
    def digest(path: Path) -> str:
        try:
            return content_digest(path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {file_trouble(error, path)}") from None

    return digest


def files_of(zone: Zone, digest: Callable[[Path], str] = lambda path: "") -> ZoneFiles:
    assert zone.path is not None
    found: dict[Path, tuple[Path, str]] = {}
    faults = [] if zone.data else [Message("It names no data. Give ", Setting("data", '["North/*.nfl"]'), ".")]
    for name in zone.data:
        try:
            paths = matching_files(zone.folder, [name])
        except InputError as error:
            paths, faults = [], [*faults, error.message]
        for path in paths:
            try:
                found.setdefault(path.resolve(), (path, digest(path)))
            except InputError as error:
                faults.append(error.message)
    return ZoneFiles(zone.path, dict(found.values()), tuple(faults))


def _standings(
    zones: Sequence[ZoneFiles], digest: Callable[[Path], str], cache: bool, progress: Progress
) -> list[ZoneStanding]:
    entries = [CacheEntry(each.path, map(repr, (each, digest(each.path)))) if cache else None for each in zones]
    kept = [entry.load() if entry else None for entry in entries]
    stale = [(zone, entry) for zone, entry, standing in zip(zones, entries, kept, strict=True) if standing is None]
    return [*filter(None, kept), *on_all_cores(_standing, stale, progress)]


def _standing(work: tuple[ZoneFiles, CacheEntry | None]) -> ZoneStanding:
    files, entry = work
    zone, trend = Zone.load(files.path), None
    origins, faults = dict[Recording, str](), list(files.faults)
    try:
        origins, faults = files.read(zone)
        if origins:
            trend = analyse_trend(analyse_nights(list(origins), zone))
    except NightflowError as error:
        faults.append(error.message)
    except Exception as error:  # noqa: BLE001  # one zone stops no other, whatever is wrong with it
        faults.append(f"Nightflow met an unexpected error ({type(error).__name__}: {error}). Please report it.")
    standing = standing_of(zone, trend, origins, faults)
    # A fault may pass, as when a file was open in Excel, and a file may have changed while it was read.
    with suppress(OSError):
        if entry and not faults and all(content_digest(path) == was for path, was in files.digests.items()):
            entry.save(standing)
    return standing


def _last_seen(path: Path, digest: Callable[[Path], str], cache: bool) -> LastSeen:
    if not cache:
        return last_seen(path)
    entry = CacheEntry(path, (str(path), digest(path)))
    if (seen := entry.load()) is None:
        entry.save(seen := last_seen(path))
    assert isinstance(seen, LastSeen)
    return seen
