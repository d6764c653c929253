"""Dates as files spell them, and which of day, month and year comes first."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date

import numpy as np

from nightflow.files.tables.grid import Remarks, quoted
from nightflow.files.tables.interpretation import OpenQuestionError
from nightflow.model.errors import InputError
from nightflow.settings.read_options import reading_key

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|^(mo|di|mi|do|fr|sa|so)\b")
_PLACES = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_UNIX_DAY = date(1970, 1, 1).toordinal()
NO_DAY = -(10**6)

Readings = dict[str, int]
"""For each order in which a text is a date, its days since 1970."""


def is_month(word: str) -> bool:
    return word in _MONTHS


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return date(full_year, int(month), int(day)).toordinal() - _UNIX_DAY if 1950 <= full_year < 2200 else None
    except ValueError:
        return None


def date_readings(text: str) -> Readings:
    """Every date that this text could be. One that shows its own order is the same in each."""
    text = "".join(char for char in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(char))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of|at)\b|[年月日년월일]", " ", _WEEKDAY.sub("", text))
    parts = re.findall(r"[0-9]+|[^\W\d_]+|[^\s\-/.,_']", text)
    if len(parts) == 1 and re.fullmatch(r"\d{8}", parts[0], re.ASCII):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2:
        return {}
    if len(numbers) == 2:
        month = str(_MONTHS.get(next(part for part in parts if part not in numbers), 0))
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        only = _day(year, month, day)
    elif len(parts[0]) == 4:
        only = _day(*parts)
    else:
        days = {order: _day(*(parts[place] for place in places)) for order, places in _PLACES.items()}
        return {order: day for order, day in days.items() if day is not None}
    return {} if only is None else dict.fromkeys(_PLACES, only)


def order_in(heading: str) -> str | None:
    """The order that a heading such as "Date (DD/MM/YYYY)" states."""
    patterns = {
        "year-first": r"(yy|jj|aa)\W?mm?\W?(dd?|tt)\b",
        "day-first": r"\b(dd?|tt|jj|gg)\Wm+\W(yy|jj|aa)",
        "month-first": r"\bmm?\Wdd?\Wyy",
    }
    return next((order for order, pattern in patterns.items() if re.search(pattern, heading.lower())), None)


def certain_dates(texts: Sequence[str], heading: str) -> list[date | None]:
    """Each date of a list that can be only one day, in the orders that its heading and all the list's dates allow."""
    readings = [date_readings(text) for text in texts]
    allowed = {stated} if (stated := order_in(heading)) else set(_PLACES)
    orders = allowed.intersection(*filter(None, readings)) or allowed
    found = []
    for text, own in zip(texts, readings, strict=True):
        # Two-digit years lead only in dates with hyphens.
        days = {own[order] for order in orders & own.keys() if order != "year-first" or stated or "-" in text}
        found.append(date.fromordinal(_UNIX_DAY + days.pop()) if len(days) == 1 else None)
    return found


def settle_dates(texts: list[str], counts: list[int], stated: str | None, remarks: Remarks) -> list[int]:
    """The day of each distinct text, or NO_DAY. `stated` is the order that a heading or the key gives.

    `counts` has the rows of each. An order that fits all but a stray row or two still fits.
    """
    readings = [date_readings(text) for text in texts]
    days = {order: [reading.get(order, NO_DAY) for reading in readings] for order in _PLACES}
    doubtful = [at for at, own in enumerate(readings) if own and (len(own) < 3 or len(set(own.values())) > 1)]
    if not doubtful:
        return days["year-first"]
    example = quoted(texts[doubtful[0]])
    rows = sum(counts)
    misfits = {order: sum(counts[at] for at in doubtful if order not in readings[at]) for order in _PLACES}
    orders = [order for order in _PLACES if misfits[order] == min(misfits.values()) <= min(rows // 100, 3)]
    if stated and stated not in orders:
        wrong = quoted(next(texts[at] for at in doubtful if stated not in readings[at]))
        if not orders:
            raise InputError(f"{wrong} is not a {stated} date. Write every date the same way.")
        advice = reading_key("date_order", quoted(orders[0]), orders)
        raise OpenQuestionError(f"{wrong} is not a {stated} date. Give ", advice, ".")
    if not orders:
        best = max(_PLACES, key=lambda order: sum(order in readings[at] for at in doubtful))
        right, wrong = (
            quoted(next(texts[at] for at in doubtful if (best in readings[at]) is fits)) for fits in (True, False)
        )
        raise InputError(f"The dates {right} and {wrong} are not in the same order. Write every date the same way.")
    order = stated or _likely_order({order: days[order] for order in orders}, example, rows, remarks)
    remarks.note(f"Dates such as {example} are {order}.")
    return days[order]


def _likely_order(days: dict[str, list[int]], example: str, rows: int, remarks: Remarks) -> str:
    def runs_on(order: str) -> int:
        return int((np.diff(np.unique(days[order])) == 1).sum())

    others = [order for order in days if order != "year-first"]
    if others and "year-first" in days:
        # Two-digit years lead only in dates with hyphens, unless the days run on that way alone.
        lead = runs_on("year-first") - max(map(runs_on, others))
        if lead > 0:
            return "year-first"
        if lead < 0 or "-" not in example:
            days = {order: days[order] for order in others}
    if "day-first" in days and re.search(r"\d\.\s?\d+\.", example):
        return "day-first"  # no country puts the month first with full stops
    best, *rest = sorted(days, key=runs_on, reverse=True)
    rest = [order for order in rest if days[order] != days[best]]
    if not rest:
        return best
    dates = len(set(days[best]) - {NO_DAY})
    if rows >= 2 * dates and runs_on(best) >= (dates - 1) / 2 and runs_on(best) > runs_on(rest[0]):
        remarks.warn(
            f"Dates such as {example} are read as {best}, since only then does one day follow another. "
            "To confirm it, give ",
            reading_key("date_order", quoted(best)),
            ".",
        )
        return best
    raise OpenQuestionError(
        f"The date {example} could be {' or '.join([best, *rest])}. Give ",
        reading_key("date_order", quoted(best)),
        ".",
    )
