"""A shop and the jobs to plan in it."""

from itertools import islice
from typing import Self

from pydantic import model_validator

from wattshop.model.consistency import contradictions
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import refuse
from wattshop.model.parts import UncheckedInstance


class Instance(UncheckedInstance):
    """A shop and its jobs. One that validates has a feasible schedule."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if faults := list(islice(contradictions(self), MOST_FAULTS)):
            refuse(faults)
        return self
