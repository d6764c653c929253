"""The shape of a history, for a chart the size of a word."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

Point = tuple[float, float]
_HEADROOM = 1.25
_BARS = "▁▂▃▄▅▆▇"  # a full block would run into the line above


def sparkline(values: Sequence[float], width: float, height: float) -> list[list[Point]]:
    """Each unbroken run as points in a box, with y upwards. The scale starts at zero, so noise does not look large."""
    known = [value for value in values if math.isfinite(value)]
    if not known:
        return []
    low = min(0, *known)
    span, step = _HEADROOM * (max(known) - low) or 1, width / max(len(values) - 1, 1)
    points = [(at * step, (value - low) / span * height) for at, value in enumerate(values)]
    runs = [list(run) for finite, run in groupby(points, lambda point: math.isfinite(point[1])) if finite]
    return [run if len(run) > 1 else [run[0], (run[0][0] + 1, run[0][1])] for run in runs]


def text_sparkline(values: Sequence[float], width: int) -> str:
    """The same in bars of text, each the mean of as many values as the width needs. A space is a gap."""
    each = -(-len(values) // width) or 1
    parts = (values[max(end - each, 0) : end] for end in reversed(range(len(values), 0, -each)))
    means = [fmean(known) if (known := list(filter(math.isfinite, part))) else None for part in parts]
    scale = [0, *(mean for mean in means if mean is not None)]
    low, span = min(scale), max(scale) - min(scale) or 1
    return "".join(" " if mean is None else _BARS[round((mean - low) / span * (len(_BARS) - 1))] for mean in means)
