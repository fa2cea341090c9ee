"""The job that is being re-planned, as a process of the pool gets it."""

from dataclasses import dataclass

from app.config import Limits
from app.store import StoredFront, unpack_plan
from app.store.codec import unpack_settings
from wattshop.model import Fault, InputError, Instance, Plan, Settings
from wattshop.model.front import named_points
from wattshop.model.settings import default_objectives, lacking_for
from wattshop.model.times import LATEST_TIME, TICKS
from wattshop.replanning.clocks import Conversion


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

    def settings(self, old: Instance, new: Instance, *, is_export: bool) -> Settings:
        """Return those for its shop `old`, as far as they mean something in the `new` one."""
        settings = unpack_settings(self.packed_settings)
        first, second = objectives = settings.objectives_for(old)
        lacking, default = lacking_for(objectives, new), default_objectives(new)
        settings.objectives = (
            default[0] if "objectives/0" in lacking else first,
            default[1] if "objectives/1" in lacking else second,
        )
        if is_export and settings.max_makespan is not None:
            cap = Conversion(old, new).moment(old.ticks(settings.max_makespan))
            settings.max_makespan = (
                min(cap / TICKS, LATEST_TIME) if cap > max(new.ticks(new.now), 0) else None
            )
        return settings


def inherited(theirs: Settings, given: Settings, limits: Limits) -> Settings:
    """Return the given settings, filled in with the parent's."""
    fields = {name: getattr(theirs, name) for name in Settings.model_fields if name != "initial_schedules"}
    fields["time_limit"] = min(theirs.time_limit, limits.max_time_limit)
    if "algorithm" in given.model_fields_set and given.algorithm != theirs.algorithm:
        del fields["decoder_mix"]
    return Settings(**fields | {name: getattr(given, name) for name in given.model_fields_set})
