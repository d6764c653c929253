"""The tables of a site file that say what is wired to the logger."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from nightflow.model.units import HEAD
from nightflow.settings.quantities import PulseL, quantity
from nightflow.settings.signal_keys import Analogue
from nightflow.settings.tomlfile import Word
from nightflow_core.estimate import Estimate

FULL_SCALE_HZ = 2000  # the pulses a second that a logger makes of an analogue flow at its full range
_PULSE_KEYS = ("pulse", "contact", "direction_wire", "shortest_pulse")
_ANALOGUE_KEYS = ("signal", "range", "range_from", "supply", "warm_up", "current")
_STABLE_US = (20, 3000)


def _countable(pulse: Estimate) -> Estimate:
    if not 0.001 <= pulse.value <= 100_000:
        raise ValueError('which is not between 0.001 L and 100 m3. Give the volume of one pulse, such as "10 L".')
    return pulse


class Meter(Analogue):
    """A flow meter's pulse output, or its analogue output."""

    pulse: Annotated[PulseL, AfterValidator(_countable)] | None = None
    """The volume of one pulse, from the meter's plate, such as "10 L" or "100 pulses/m3"."""
    contact: Annotated[Literal["reed", "open-collector", "optocoupler"], Word] = "reed"
    """The kind of pulse output. A reed's pulses must last 3 ms, and the others' 0.05 ms."""
    direction: Annotated[Literal["in", "out"], Word] = "in"
    """Whether the meter's forward flow goes into the zone or out of it."""
    direction_wire: Annotated[Literal["closed-is-reverse", "closed-is-forward"], Word] | None = None
    """For a meter that pulses for flow either way, and gives the direction on a second wire, which goes to pulse input
    2: what that wire's closed contact means."""
    shortest_pulse: Annotated[Estimate, quantity("ms", "2 ms", least=0.04, most=10_000)] | None = None
    """The shortest pulse or pause that the meter gives. Anything under half of it is ignored as noise. Without it, the
    kind of contact decides."""
    range: Annotated[Estimate, quantity("L/s", "50 L/s", least=0.001, most=100_000)] | None = None
    """For an analogue output: the flow at the top of its signal."""
    range_from: Annotated[Estimate, quantity("L/s", "-50 L/s", least=-100_000, most=100_000)] | None = None
    """For an analogue output: the flow at the bottom of its signal, if that is not zero. Reverse flow is negative."""

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        given = [key for key, value in self if value not in (None, "reed")]
        pulses, analogue = ([key for key in keys if key in given] for keys in (_PULSE_KEYS, _ANALOGUE_KEYS))
        if pulses and analogue:
            raise ValueError(f"{pulses[0]} is for pulses, and {analogue[0]} for an analogue output. Give only one.")
        if not analogue and self.pulse is None:
            raise ValueError('The key pulse is missing. Add the volume of one pulse, such as pulse = "10 L".')
        if analogue and (self.signal is None or self.range is None):
            raise ValueError('An analogue flow needs signal and range, such as "4-20 mA" and "50 L/s". Add both.')
        if self.range and self.range_from and self.range_from.value >= self.range.value:
            raise ValueError("The flow of range_from is not below that of range. Check both, and their units.")
        return self

    @property
    def range_l_s(self) -> tuple[float, float] | None:
        """The flows at the two ends of an analogue signal."""
        return (self.range_from.value if self.range_from else 0.0, self.range.value) if self.range else None

    @property
    def pulse_l(self) -> float:
        """The volume that a logger counts as one pulse."""
        if self.pulse is not None:
            return float(self.pulse.value)
        return max(1e-6, float(f"{max(map(abs, self.range_l_s or ())) / FULL_SCALE_HZ:.3g}"))

    def logger_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"pulse_l": self.pulse_l, "reed": self.contact == "reed", "out": self.direction == "out"}
        if self.range_l_s:
            ends = [float(f"{end:.7g}") for end in self.range_l_s]
            return keys | {"range_l_s": ends, "signal": self.signal_keys()}
        if self.contact == "optocoupler":
            keys["contact"] = self.contact
        if self.direction_wire:
            keys["direction_wire"] = self.direction_wire
        if self.shortest_pulse:
            keys["stable_us"] = max(_STABLE_US[0], min(round(500 * self.shortest_pulse.value), _STABLE_US[1]))
        return keys


class Transducer(Analogue):
    range: Annotated[Estimate, quantity(HEAD, "16 bar", least=1, most=5000)]
    """The transducer's full range, from its label, such as "16 bar" or "5 m"."""

    def logger_keys(self) -> dict[str, Any]:
        signal = self.signal_keys()
        return {"range_cm": round(100 * self.range.value)} | ({"signal": signal} if signal else {})
