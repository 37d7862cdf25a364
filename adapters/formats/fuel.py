"""The fuel that a truck really used, as a message."""

from typing import Annotated, Self

from pydantic import Field, ValidationInfo, model_validator

from adapters.formats.fields import Number, refuse, site_of
from adapters.formats.messages import Day, Message, TruckId
from daemon.inputs import Fuel
from daemon.state.wording import worded


class FuelMessage(Message):
    """What was bought for one truck in a period. Of two whose days overlap, the later stands. 0 takes one back."""

    truck: TruckId
    first_day: Day = Field(alias="from")
    last_day: Day = Field(alias="to")
    """Both days are included."""
    amount: Annotated[Number, Field(ge=0, le=10_000_000)]
    """In the unit of the truck's `energy`."""

    @model_validator(mode="after")
    def _fits(self, info: ValidationInfo) -> Self:
        is_known = any(self.truck in group.all_trucks for group in site_of(info).fleet)
        refuse(
            not is_known and worded("unknown_truck", field="truck", truck=self.truck),
            self.last_day < self.first_day and worded("before_other_field", field="to", other_field="from"),
        )
        return self

    def body(self) -> Fuel:
        return Fuel(self.truck, self.first_day, self.last_day, self.amount)
