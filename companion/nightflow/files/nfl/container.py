"""The bytes of a `.nfl` file: a header that names one deployment of one logger, then its blocks as downloaded."""

import re
import struct
from binascii import crc32
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nightflow.model.errors import InputError
from nightflow.model.safe_write import file_trouble
from nightflow_core.blocks import (
    FORMAT_VERSION,
    HEAD_BYTES,
    LAST_KIND,
    MAX_PAYLOAD,
    OVERHEAD_BYTES,
    RECORD_KINDS,
    checksum,
    payload_time,
)
from nightflow_core.records import count_seconds

# As in PNG, a transfer that strips the top bit or rewrites line ends spoils these bytes.
_MAGIC = b"\x89NFL\r\n\x1a\n"
_HEADER = struct.Struct("<8sH8s32s")
HEADER_BYTES = _HEADER.size + 4
_HEAD = struct.Struct("<BHI")
_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes that end in their own
_BLOCK_START = re.compile(rb"[\x01-\x1e].[\x00-\x07]", re.DOTALL)
_LARGEST_BYTES = 1 << 30
AMENDMENT = 30  # the one kind of block that a laptop writes
SIMULATED_SERIAL = "00000000"  # how every virtual logger's serial number starts


class Owner(NamedTuple):
    serial: str
    deployment: str

    @property
    def simulated(self) -> bool:
        return self.serial.startswith(SIMULATED_SERIAL)


class Block(NamedTuple):
    """A block whose payload lies from `start` to `end` of its file."""

    seq: int
    kind: int
    start: int
    end: int


class Damage(NamedTuple):
    """Bytes between intact blocks, and the numbers of the logger's blocks that lie next to them in the file."""

    start: int
    end: int
    seq_before: int | None
    seq_after: int | None


class LogContents(NamedTuple):
    data: bytes
    owner: Owner | None
    """None if the header is damaged."""
    blocks: list[Block]
    """Every intact block of the logger's, once, in the order of their numbers."""
    amendments: list[Block]
    """The intact blocks that laptops added, in the file's order."""
    damage: list[Damage]
    torn_bytes: int
    """Those after the last intact block."""
    besides_records: list[Block]
    """Those of `blocks` that hold no seconds, which are few and often searched."""

    def payload(self, block: Block) -> bytes:
        return self.data[block.start : block.end]

    def start_time(self, block: Block) -> int:
        return payload_time(self.data[block.start : block.start + 4])

    def end_time(self, block: Block) -> int:
        with suppress(ValueError, IndexError):
            if block.kind in RECORD_KINDS:
                return self.start_time(block) + count_seconds(self.payload(block))
        return self.start_time(block)

    @property
    def damaged_bytes(self) -> int:
        """Those between intact blocks that may have held a block which no later download has brought again."""
        held = {block.seq for block in self.blocks} if self.damage else set()

        def is_refilled(before: int | None, after: int | None) -> bool:
            if before is not None and after is not None and before < after <= before + len(held):
                return held.issuperset(range(before, after))
            return bool(held) and (before is None or before + 1 in held) and (after is None or after - 1 in held)

        return sum(end - start for start, end, *seqs in self.damage if not is_refilled(*seqs))


def pack_header(owner: Owner) -> bytes:
    header = _HEADER.pack(_MAGIC, FORMAT_VERSION, owner.deployment.encode(), owner.serial.encode())
    return header + checksum(header)


def load_log(path: Path) -> LogContents:
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(f"{path} is over 1 GB, which is 15 years of logging. Check that it is a Nightflow log.")
        return parse_log(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {file_trouble(error, path)}") from None


def parse_log(data: bytes, name: str) -> LogContents:
    """Find every intact block, whatever lies between them."""
    owner = _owner(data, name)
    blocks, damage, intact_end = _scan(data, HEADER_BYTES if owner else 0)
    amendments = [block for block in blocks if block.kind == AMENDMENT]
    found = {block.seq: block for block in blocks if block.kind != AMENDMENT}
    if len(found) + len(amendments) < len(blocks):
        # Damage on the flash shortens a block, so an earlier download can hold more of it.
        by_length = sorted(reversed(blocks), key=lambda block: block.end - block.start)
        found = {block.seq: block for block in by_length if block.kind != AMENDMENT}
    others = [data[each.start : each.end] for each in damage] + [data[intact_end:]]
    owners = {
        _owner(each[at.start() : at.start() + HEADER_BYTES], name)
        for each in others
        for at in re.finditer(_MAGIC, each)
    }
    if len({owner, *owners} - {None}) > 1:
        raise joined_logs(name)
    blocks = sorted(found.values())
    notes = [block for block in blocks if block.kind not in RECORD_KINDS]
    return LogContents(data, owner, blocks, amendments, damage, len(data) - intact_end, notes)


def _scan(data: bytes, offset: int) -> tuple[list[Block], list[Damage], int]:
    """The intact blocks in the file's order, what lies between them, and where the last ends."""
    view, blocks, holes, intact_end = memoryview(data), list[Block](), list[tuple[int, int, int]](), offset
    size, head, add, make = len(data), _HEAD.unpack_from, blocks.append, tuple.__new__
    while offset + OVERHEAD_BYTES <= size:
        # This is the core's `block_at`, without the calls that would take a third of the time to open a log.
        kind, length, seq = head(data, offset)
        end = offset + OVERHEAD_BYTES + length
        if 0 < kind <= LAST_KIND and 4 <= length <= MAX_PAYLOAD and end <= size and crc32(view[offset:end]) == _RESIDUE:
            if offset > intact_end:
                holes.append((intact_end, offset, len(blocks)))
            add(make(Block, (seq, kind, offset + HEAD_BYTES, end - 4)))
            offset = intact_end = end
        else:
            offset = match.start() if (match := _BLOCK_START.search(data, offset + 1)) else size

    def nearest_seq(places: range) -> int | None:
        return next((blocks[at].seq for at in places if blocks[at].kind != AMENDMENT), None)

    damage = [
        Damage(start, end, nearest_seq(range(at - 1, -1, -1)), nearest_seq(range(at, len(blocks))))
        for start, end, at in holes
    ]
    return blocks, damage, intact_end


def not_a_log(path: Path) -> InputError:
    return InputError(f"{path} is not a Nightflow log, or nothing of it is intact. Download it again.")


def joined_logs(name: object) -> InputError:
    return InputError(f"{name} is several logs joined together. Use the separate files, or download them again.")


def _owner(data: bytes, name: str) -> Owner | None:
    if not data.startswith(_MAGIC) or checksum(data[: _HEADER.size]) != data[_HEADER.size : HEADER_BYTES]:
        return None
    _, version, deployment, serial = _HEADER.unpack_from(data)
    if version > FORMAT_VERSION:
        raise InputError(f"{name} is in log format {version}, which is newer than this Nightflow. Upgrade Nightflow.")
    return Owner(serial.rstrip(b"\0").decode(errors="replace"), deployment.decode(errors="replace"))
