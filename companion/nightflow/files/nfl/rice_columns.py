"""The core's Rice-coded columns, decoded for thousands of groups at once."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nightflow_core.rice import CONSTANT

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int64]
Integers = NDArray[np.signedinteger[Any]]
_NARROW_BITS = 7  # eight remainders of this width lie within one 64-bit word, wherever they start in its first byte


def varints(data: Bytes, offsets: Offsets) -> tuple[Offsets, Offsets]:
    """The value that starts at each offset, and the offset after it."""
    byte = data.take(offsets, mode="clip")
    values, after, more = (byte & 0x7F).astype(np.int64), offsets + 1, (byte > 0x7F).nonzero()[0]
    for shift in (7, 14, 21):
        if not len(more):
            break
        byte = data.take(after[more], mode="clip")
        values[more] |= (byte & 0x7F).astype(np.int64) << shift
        after[more] += 1
        more = more[byte > 0x7F]
    return values, after


def words(data: Bytes, dtype: str) -> NDArray[np.unsignedinteger[Any]]:
    """The word that starts at each byte, as a view. `dtype` is such as "<u4"."""
    return np.ndarray((len(data) + 1 - np.dtype(dtype).itemsize,), dtype, data, strides=(1,))


def decode_columns(
    data: Bytes, starts: Offsets, ends: Offsets, counts: Offsets, wanted: Sequence[bool]
) -> list[Integers]:
    """Decode what one call of `put_columns` wrote between each start and end, with `counts` values in each column.

    The groups must lie in order. `wanted` has an entry for every column. Each wanted one comes back as its values in
    all the groups, end to end, in as few bytes as they fit. Raises ValueError if any group is malformed.
    """
    heads = np.empty((len(wanted), len(starts)), np.int64)
    for column in range(len(wanted)):
        heads[column], starts = varints(data, starts)
    coded = heads & 15 != CONSTANT
    widths = (heads & 15) * coded
    first_bits = list(itertools.accumulate(widths * counts, initial=8 * starts))
    coded_before = list(itertools.accumulate(coded, initial=np.zeros(len(starts), np.int64)))
    longest = int(counts.max())
    present = None if counts.min() == longest else np.arange(longest) < counts[:, None]
    quotients = _quotients(data, first_bits[-1], ends, coded_before[-1] * counts)
    if present is not None:
        cells = np.repeat(present, coded_before[-1], axis=0)
        quotients, packed = np.zeros(cells.shape, quotients.dtype), quotients
        quotients[cells] = packed
    quotients = quotients.reshape(-1, longest)
    first_rows = coded_before[-1].cumsum() - coded_before[-1]

    columns = []
    for column in itertools.compress(range(len(wanted)), wanted):
        width, base = widths[column], heads[column] >> 4
        if coded[column].any():
            codes = quotients.take(first_rows + coded_before[column], axis=0, mode="clip")
            codes[(~coded[column]).nonzero()] = 0
        else:
            codes = np.zeros((len(starts), longest), np.uint8)
        # The fewest bytes that hold every code, and every value with its sign.
        kind = np.min_scalar_type((int(codes.max()) + 1 << int(width.max())) + 2 * int(base.max()))
        codes = codes.astype(kind, copy=False)
        if len(wide := width.nonzero()[0]):
            rows = wide if 2 * len(wide) < len(width) else slice(None)
            read = _narrow_remainders if width.max() <= _NARROW_BITS else _remainders
            remainders = read(data, first_bits[column][rows], width[rows], longest).astype(kind, copy=False)
            codes[rows] = codes[rows] * _along_rows(1 << width[rows], kind, longest) + remainders
        values = (codes >> 1 ^ -(codes & 1)).view(f"i{kind.itemsize}")
        if base.any():
            values += _along_rows(base, values.dtype, longest)
        columns.append(values.ravel() if present is None else values[present])
    return columns


def _along_rows(each: Offsets, kind: np.dtype[Any], count: int) -> NDArray[Any]:
    """Broadcasting would be slower, since the rows are short."""
    return each.astype(kind).repeat(count).reshape(-1, count)


def _word_from(data: Bytes, bits: Offsets) -> NDArray[np.uint64]:
    """The 57 or more bits that start at each of these, at the top of a word."""
    index = np.minimum(bits >> 3, len(data) - 8)
    shifted: NDArray[np.uint64] = words(data, ">u8")[index].astype(np.uint64) << (bits - 8 * index).view(np.uint64)
    return shifted


def _remainders(data: Bytes, first_bits: Offsets, widths: Offsets, count: int) -> NDArray[np.integer[Any]]:
    word = _word_from(data, first_bits[:, None] + widths[:, None] * np.arange(count))
    return (word >> (64 - widths[:, None]).view(np.uint64)).astype(np.int32)


def _narrow_remainders(data: Bytes, first_bits: Offsets, widths: Offsets, count: int) -> NDArray[np.integer[Any]]:
    """Eight at a time: a word of them is split into halves, quarters and eighths, until each has a byte to itself."""
    word = _word_from(data, first_bits + 8 * widths * np.arange(-(-count // 8))[:, None])
    width = widths.view(np.uint64)
    word >>= 64 - 8 * width
    for values, lanes in ((4, 1), (2, 0x1_0000_0001), (1, 0x1_0001_0001_0001)):
        mask = ((1 << values * width) - 1) * lanes
        word = word >> values * width & mask | (word & mask) << 8 * values
    return np.ascontiguousarray(word.T, "<u8").view(np.uint8)[:, :count]


def _quotients(data: Bytes, first_bits: Offsets, ends: Offsets, expected: Offsets) -> NDArray[np.integer[Any]]:
    """The lengths of the runs of zeros before each one bit, in a byte each unless one is too long for that."""
    if (first_bits > 8 * ends).any():
        raise ValueError("a group ends within its remainders")
    if not expected.all():
        first_bits, ends, expected = (each[expected > 0] for each in (first_bits, ends, expected))
    starts, phases = first_bits >> 3, first_bits & 7
    lengths = ends - starts
    if not lengths.all():
        raise ValueError("a group has no quotients")
    if not len(lengths):
        return np.empty(0, np.uint8)
    runs = np.diff(np.stack((starts, ends), axis=1).ravel())
    unary = data[starts[0] : ends[-1]][(np.arange(len(runs)) & 1 == 0).repeat(runs)]
    places, firsts = lengths.cumsum() - lengths, expected.cumsum() - expected
    unary[places] &= (0xFF >> phases).astype(np.uint8)
    ones = np.unpackbits(unary).view(np.bool_).nonzero()[0]
    if len(ones) != firsts[-1] + expected[-1]:
        raise ValueError("a group has the wrong number of values")
    leading = ones[firsts] - (8 * places + phases)
    if leading.min() < 0 or (ones[firsts[1:] - 1] >= 8 * places[1:]).any():
        raise ValueError("a group has the wrong number of values")
    # A run of 256 zeros holds a whole aligned word of them.
    long_runs = not unary[: len(unary) & -8].view(np.uint64).all()
    ones = ones.astype(np.int32 if long_runs else np.uint8)
    quotients = np.empty_like(ones)
    np.subtract(ones[1:], ones[:-1], out=quotients[1:])
    quotients -= 1
    quotients[firsts] = leading
    return quotients
