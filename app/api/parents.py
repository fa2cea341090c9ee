"""The job that is being re-planned, as a process of the pool gets it."""

from dataclasses import dataclass

from app.store import StoredFront, unpack_plan
from wattshop.model import Fault, InputError, Plan
from wattshop.model.front import named_points


@dataclass(frozen=True)
class Parent:
    """Only the body tells which plan is followed, so `packed_plans` has them all, by id."""

    id: str
    front: StoredFront
    packed_instance: bytes
    packed_settings: bytes
    packed_plans: dict[str, bytes]

    def plan(self, name: str) -> Plan:
        named = named_points(self.front.points, self.front.objectives)
        if self.front.baseline:
            named["baseline"] = self.front.baseline
        if packed := self.packed_plans.get(named[name].id if name in named else name):
            return unpack_plan(packed)
        hint = "better ones may have replaced it" if self.front.points else "it has found none so far"
        hint = "its instance has no price" if name == "cheapest" and self.front.points else hint
        hint = "its front does not trade moves" if name == "steadiest" and self.front.points else hint
        raise InputError([Fault(pointer="/schedule", detail=f"schedule: the job has no {name!r}; {hint}")])
