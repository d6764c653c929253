"""A table as lines of text. Laying one out with rich would take a tenth of the time of `nightflow night`."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

_GAP, _TIGHT_GAP = 3, 2
_PLAIN_GAP = 2
_NARROWEST = 8


def table_lines(
    headings: Sequence[str], rows: Sequence[Sequence[str]], align: str, width: int
) -> tuple[list[str], int, list[str]]:
    """The lines of the headings, the table's width, and the lines of the rows. `align` has l or r for each column.

    To fit, the headings and the gaps give way first, and then the widest text. A number is never folded.
    """
    align = align.ljust(len(headings), "l")
    widths = [max((_widest(row[at].split("\n")) for row in rows), default=0) for at in range(len(headings))]
    gap = _GAP if any(headings) else _PLAIN_GAP

    def whole(widths: Sequence[int]) -> int:
        return sum(widths) + gap * (len(widths) - 1) + 2

    roomy = [max(each, _cells(heading)) for each, heading in zip(widths, headings, strict=True)]
    if whole(roomy) <= width:
        widths = roomy
    else:
        gap = _TIGHT_GAP
        widths = [max(each, _widest(heading.split())) for each, heading in zip(widths, headings, strict=True)]
    while whole(widths) - 1 > width:
        widest = max(range(len(widths)), key=lambda at: widths[at] * (align[at] == "l"))
        if align[widest] != "l" or widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1

    def lines(folded: Sequence[Sequence[str]]) -> Iterator[str]:
        for parts in zip_longest(*folded, fillvalue=""):
            yield (" " + (" " * gap).join(map(_padded, parts, widths, align))).rstrip()

    upwards = [_folded(heading, each)[::-1] for heading, each in zip(headings, widths, strict=True)]
    head = list(lines(upwards))[::-1] if any(headings) else []
    return head, min(whole(widths), width), [line for row in rows for line in lines(list(map(_folded, row, widths)))]


def _cells(text: str) -> int:
    """Its width on a terminal, where a Chinese letter takes two cells and an accent none."""
    if text.isascii():
        return len(text)
    seen = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in seen)


def _widest(texts: Sequence[str]) -> int:
    return max(map(_cells, texts), default=0)


def _padded(text: str, width: int, side: str) -> str:
    spaces = " " * (width - _cells(text))
    return spaces + text if side == "r" else text + spaces


def _folded(text: str, width: int) -> list[str]:
    """Between words, or within one that is too long by itself."""
    lines = []
    for rest in text.split("\n"):
        while _cells(rest) > width:
            fitting = next(at for at in range(len(rest)) if _cells(rest[: at + 1]) > width)
            space = rest.rfind(" ", len(rest) - len(rest.lstrip(" ")), fitting + 1)
            cut = space if space > 0 else max(fitting, 1)
            lines.append(rest[:cut].rstrip(" "))
            rest = rest[cut:].lstrip(" ")
        lines.append(rest)
    return lines
