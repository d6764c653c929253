"""Quantities as users type them: a number, a unit and optionally a 95% limit, such as "29.2 mi +/- 1%"."""

import math
import re
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from nightflow.model.units import HEAD, UnitError, factor, kind_of
from nightflow_core.estimate import Estimate

_NUMBER = re.compile(r"\s*[$€£]?\s*([-+]?(?:\d|[.,]\d)(?:[\d.,_']|\s(?=\d{3}(?!\d)))*(?:[eE][-+]?\d+)?)\s*(.*?)\s*$")
_LIMIT = re.compile(r"±|\+/-|\+-")
# A meter's plate may say "10 pulses/m3", "1 pulse per 10 L" or "10 L/pulse".
_PULSES = r"(?:pulses?|imp(?:ulses?)?|p)\.?"
_PULSES_TO_A_VOLUME = re.compile(rf"\s*([\d.,]+)\s*{_PULSES}\s*(?:/|=|per\b)\s*(\S.*)", re.IGNORECASE)
_A_PULSE = re.compile(rf"(?:/|\bper\b)\s*{_PULSES}\s*$", re.IGNORECASE)
_LARGEST = 1e15


def _number(text: str) -> float:
    text = re.sub(r"[\s_']", "", text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise UnitError(f"in which {text} could be {text.replace(',', '')} or {text.replace(',', '.')}")
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", text) and not re.fullmatch(r"[-+]?0,\d+", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+", text):
        text = text.replace(".", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise UnitError("whose number cannot be read") from None


def _split(text: str) -> tuple[float, str]:
    if (match := _NUMBER.match(text.replace("−", "-"))) is None:
        raise UnitError("which does not start with a number")
    return _number(match[1]), match[2]


def parse_quantity(given: object, unit: str, name: str = "") -> Estimate:
    """The quantity in `unit`. Raises UnitError, whose message is a clause about what was given."""
    if isinstance(given, Estimate):
        return given.named(name)
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise UnitError("which is not a quantity")
    amount, *limits = _LIMIT.split(str(given), maxsplit=1)
    if counted := _PULSES_TO_A_VOLUME.fullmatch(amount):
        if not (pulses := _number(counted[1])):
            raise UnitError("which counts no pulses")
        volume = counted[2] if counted[2][0] in "0123456789." else f"1 {counted[2]}"
        amount = f"{parse_quantity(volume, 'L').value / pulses!r} L"
    amount = _A_PULSE.sub("", amount)
    value, own_unit = _split(amount)
    limit, limit_unit = _split(limits[0]) if limits else (0.0, "")
    relative = limit_unit == "%"
    if not own_unit and not relative:
        own_unit = limit_unit  # "47 ± 2 km"
    if unit == "%" and not own_unit:
        raise UnitError("which has no % sign")
    value *= factor(own_unit, unit)
    limit *= abs(value) / 100 if relative else factor(limit_unit or own_unit, unit)
    if limit < 0:
        raise UnitError("whose limit is negative")
    if not (math.isfinite(value) and abs(value) < _LARGEST and limit < _LARGEST):
        raise UnitError("which is too large")
    return Estimate(value, limit, name)


def quantity(unit: str, example: str, *, least: float | None = 0, most: float | None = None, zero: bool = True) -> Any:
    """The annotation for a key that holds a quantity: `Annotated[Estimate, quantity("km", "47 km")]`.

    The estimate is in `unit`, and is named for its key. `zero=False` refuses exactly zero.
    """

    def validate(given: object, info: ValidationInfo) -> Estimate:
        kind = "a percentage" if unit == "%" else kind_of(unit)
        try:
            estimate = parse_quantity(given, unit, info.field_name or "")
        except UnitError as error:
            raise ValueError(f'{error}. Give {kind}, such as "{example}".') from None
        if least is not None and estimate.value < least:
            problem = "which is negative" if least == 0 else f"which is below {least:g} {unit}".rstrip()
        elif most is not None and estimate.value > most:
            problem = f"which is above {most:g} {unit}".rstrip()
        elif not zero and estimate.value == 0:
            problem = "but it cannot be zero"
        else:
            return estimate
        raise ValueError(f'{problem}. Give {kind}, such as "{example}".')

    validate.example = example  # type: ignore[attr-defined]  # a form shows it in the empty field
    return PlainValidator(validate)


def _ungrouped(given: object) -> object:
    """A count is whole, so in "10,000" and "10.000" alike the mark parts thousands."""
    if isinstance(given, float) and given % 1:
        raise ValueError("which is not a whole number. Write it with no point or comma, such as 3310.")
    grouped = isinstance(given, str) and re.match(r"\s*[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*(?![\d.,])", given)
    return grouped[0].replace(grouped[1], "") + grouped.string[grouped.end() :] if grouped else given


def _without_sign(given: object) -> object:
    """A data sheet gives an accuracy as "±2%"."""
    return re.sub(r"^\s*(±|\+/?-)", "", given) if isinstance(given, str) else given


LengthKm = Annotated[Estimate, quantity("km", "47 km")]
LevelM = Annotated[Estimate, quantity("m", "12 m", least=None)]
PressureM = Annotated[Estimate, quantity(HEAD, "50 m", zero=False)]
FlowM3h = Annotated[Estimate, quantity("m3/h", "2.5 m3/h")]
PulseL = Annotated[Estimate, quantity("L", "10 L", zero=False)]
Count = Annotated[Estimate, quantity("", "3310", zero=False), BeforeValidator(_ungrouped)]
Percent = Annotated[Estimate, quantity("%", "2%", most=100)]
Accuracy = Annotated[Percent, BeforeValidator(_without_sign)]
