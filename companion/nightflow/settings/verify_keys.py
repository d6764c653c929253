"""What a meter is checked against."""

from typing import Annotated

from nightflow.model.errors import InputError
from nightflow.model.messages import Setting
from nightflow.settings.quantities import Accuracy, quantity
from nightflow.settings.step_keys import Moment
from nightflow.settings.tank_keys import Tank
from nightflow.settings.tomlfile import Keys
from nightflow_core.estimate import Estimate


class VerifyKeys(Keys):
    """A check of one meter."""

    meter: str | None = None
    """The meter to check: a column, a file or a logger's site."""
    against: str | None = None
    """A meter in series, a tank's level, or register readings."""
    accuracy: Accuracy | None = None
    """How far the reference can be out. Unless given it is 2% for a meter, 1% for a tank and 0.5% for a register."""
    tank_diameter: Annotated[Estimate, quantity("m", "14 m", most=1000, zero=False)] | None = None
    """For a round tank that the zone file does not describe."""
    tank_area: Annotated[Estimate, quantity("m2", "154 m2", zero=False)] | None = None
    """For any other tank with upright walls."""
    start: Moment | None = None
    """When the test began, if the files hold more than the test."""
    end: Moment | None = None
    """When the test ended."""

    def tank(self, level: str) -> Tank | None:
        if self.tank_diameter and self.tank_area:
            sizes = Setting("tank_diameter", place="option"), " or ", Setting("tank_area", place="option")
            raise InputError("The tank has two sizes. Give only ", *sizes, ".")
        if self.tank_diameter:
            return Tank(level=level, diameter=self.tank_diameter)
        return Tank(level=level, area=self.tank_area) if self.tank_area else None
