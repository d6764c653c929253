"""What the studies' files have in common: their base, and the kinds of quantity in them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, field_validator

from nightflow.model.frozen_values import Frozen
from nightflow.model.messages import Message, Setting
from nightflow.model.units import UnitError
from nightflow.settings.quantities import parse_quantity, quantity
from nightflow.settings.tomlfile import Keys
from nightflow_core.estimate import Estimate

ASSUMED_CONDITION_FACTOR = Estimate(1, 2, "condition_factor")
_LEAST_CONDITION_LIMIT = 0.5
_LEAST_LIMIT_ON_A_SHARE = 0.05
# Named one by one, so that "5 M$" is refused rather than read as 5.
_CURRENCY = re.compile(r"(?<![A-Za-z])(?:(?:NZ|US|AU?|CA?|R)?\$|[€£¥₹]|USD|EUR|GBP|NZD|AUD|CAD|ZAR)(?![A-Za-z])")


def assumed_condition_within(most: float) -> Estimate:
    """The assumed condition factor, where the losses that were measured leave room for no more than this."""
    assumed = ASSUMED_CONDITION_FACTOR
    limit = min(max(most - assumed.value, _LEAST_CONDITION_LIMIT), assumed.ci95)
    return Estimate(assumed.value, limit, "condition_factor")


def with_keys(text: str) -> Message:
    """The text, in which each `key`, `key = example` or `[table]` of a study's file becomes a remedy."""
    pieces = enumerate(text.split("`"))
    return Message(*(_setting(piece) if at % 2 else piece for at, piece in pieces))


def _setting(written: str) -> Setting:
    key, _, example = written.partition(" = ")
    return Setting(key, example, "study")


class Part(Keys):
    """A table whose quantities are all independent, even if another table has a key of the same name."""

    @field_validator("*")
    @classmethod
    def _independent(cls, value: Any) -> Any:
        return value.named("") if isinstance(value, Estimate) else value


class Study(Part):
    """A whole file."""

    name: str = ""
    """The title of the report. The file's name if left out."""
    currency: str = ""
    """The label for sums of money, such as "$" or "EUR". Nothing is converted."""


class Amount(Frozen):
    """A quantity that may be given in several ways, such as a total or a rate per km."""

    estimate: Estimate
    unit: str

    def total(self, sizes: Mapping[str, Estimate | float | None]) -> Estimate | None:
        """The amount times what `sizes` has for its unit. None if that is not known. Other units are totals."""
        size = sizes.get(self.unit, 1)
        return None if size is None else self.estimate * size


def amount(units: tuple[str, ...], advice: str, *, signed: bool = False, zero: bool = True) -> Any:
    """The annotation for a key that takes any of these kinds of unit."""

    def validate(given: object) -> Amount:
        problems = []
        for unit in units:
            try:
                estimate = parse_quantity(given, unit)
            except UnitError as error:
                problems.append(str(error))
                continue
            if estimate.value < 0 and not signed:
                raise ValueError(f"which is negative. {advice}")
            if estimate.value == 0 and not zero:
                raise ValueError(f"but it cannot be zero. {advice}")
            if unit == "%" and abs(estimate.value) >= 100:
                raise ValueError(f"which is too large. {advice}")
            if unit == "%" and 0 < estimate.ci95 < _LEAST_LIMIT_ON_A_SHARE * abs(estimate.value):
                raise ValueError('but a limit counts as a share of the figure. For 1% to 3%, write "2% ± 50%".')
            return Amount(estimate, unit)
        raise ValueError(f"{problems[0]}. {advice}")

    validate.example = advice.split('"')[1]  # type: ignore[attr-defined]  # a form shows it in the empty field
    return PlainValidator(validate)


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str | Path) else given


def _as_text(given: object) -> object:
    return str(given) if isinstance(given, Path) else given


def _lower_case(given: object) -> object:
    return given.strip().lower() if isinstance(given, str) else given


def _without_currency(given: object) -> object:
    return _CURRENCY.sub("", given) if isinstance(given, str) else given


ANY_CASE = BeforeValidator(_lower_case)
ANY_CURRENCY = BeforeValidator(_without_currency)
FileName = Annotated[str, BeforeValidator(_as_text)]
FileNames = Annotated[tuple[FileName, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Logs(Part):
    """A zone file and the recordings that go with it."""

    zone: FileName
    """The zone file, from this file's folder."""
    files: FileNames | None = None
    """The logs or other data files. A * stands for any letters. The zone's own data if left out."""


Money = Annotated[Estimate, quantity("", "50000"), ANY_CURRENCY]
YearlyMoney = Annotated[Estimate, quantity("/year", "1500 per year"), ANY_CURRENCY]
Price = Annotated[Estimate, quantity("/m3", "0.50 per m3", zero=False), ANY_CURRENCY]
_A_SURVEY_COST = 'Give a cost such as "50000", "200 per km" or "5 per conn".'
SurveyCost = Annotated[Amount, amount(("", "/km", "/conn"), _A_SURVEY_COST, zero=False), ANY_CURRENCY]
FlowM3d = Annotated[Estimate, quantity("m3/d", "1200 m3/d")]
Days = Annotated[Estimate, quantity("d", "1.5 d", most=3650)]
Exponent = Annotated[Estimate, quantity("", "1.0", most=3)]
MainsKm = Annotated[Estimate, quantity("km", "250 km", zero=False)]
SupplyTime = Annotated[Estimate, quantity("h/d", "8 h/d", least=0.1, most=24)]
