"""How to search."""

import math
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wattshop.model.faults import Fault, InputError, pointer
from wattshop.model.fields import Input, Moment, numeric
from wattshop.model.front import DEFAULT_OBJECTIVES, Objectives
from wattshop.model.instance import Instance
from wattshop.model.rates import RATE_OF, rates_of
from wattshop.model.routes import beyond_a_flow_shop
from wattshop.model.schedule import GivenSchedule

Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), numeric]
Seconds = Annotated[float, Field(gt=0, le=1e9, allow_inf_nan=False), numeric]
Count = Annotated[int, Field(ge=1, le=2**31 - 1), numeric]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1), numeric]


class DecoderMix(Input):
    """How often each of the paper's decoders is drawn. The shares add up to 1."""

    amc: Probability = Field(default=0, description="Machine from the genes.")
    ff: Probability = Field(default=0, description="Machine that finishes first.")
    ame: Probability = Field(default=0, description="Machine with the least processing energy.")

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if not math.isclose(self.amc + self.ff + self.ame, 1, abs_tol=0.011):
            raise ValueError("amc, ff and ame must add up to 1")
        return self


def _default_mix(settings: dict[str, Any]) -> DecoderMix:
    if settings.get("algorithm") == "nsga2_basic":
        return DecoderMix(amc=1)
    return DecoderMix(amc=0.9, ff=0.05, ame=0.05)


def default_objectives(instance: Instance) -> Objectives:
    return ("makespan", "cost") if instance.price else DEFAULT_OBJECTIVES


def lacking_for(objectives: Objectives, instance: Instance) -> dict[str, str]:
    """Return what the instance lacks for some objectives, by a pointer from their holder."""
    first, second = objectives
    faults = {}
    if first == "tardiness" and all(job.due is None for job in instance.jobs):
        faults["objectives/0"] = "objectives: tardiness needs a job with a due date, and none has one"
    if second in ("cost", "carbon") and second not in rates_of(instance):
        faults["objectives/1"] = f"objectives: {second} needs a {RATE_OF[second]}, and the instance has none"
    return faults


class Settings(Input):
    """The search's algorithm and limits. The defaults need no tuning."""

    algorithm: Literal["nsga2_ls", "nsga2", "nsga2_greedy", "nsga2_basic"] = "nsga2_ls"
    objectives: Objectives | None = Field(
        default=None,
        description="What the front trades; by default makespan and energy, or cost where there is a price. "
        "With makespan, least tardiness comes first. `moves` needs a plan in `initial_schedules`.",
    )
    max_makespan: Moment | None = Field(
        default=None, description="Schedules that end later count only while none within it is known."
    )
    time_limit: Seconds = Field(default=300, description="Seconds of solving.")
    stall_limit: Seconds | None = Field(
        default=30, description="Stop after this many seconds without a better front; null for never."
    )
    max_generations: Count | None = Field(
        default=None, description="A run that ends on this repeats exactly, given its seed and threads."
    )
    seed: Seed | None = Field(default=None, description="Drawn if left out, and always reported back.")
    threads: Count | None = Field(default=None, description="The worker's share by default, and at most.")
    population_size: Annotated[int, Field(ge=2, le=100_000), numeric] = 40
    crossover_probability: Probability = 0.75
    mutation_probability: Probability = 1
    mutation_attempts: Count = 50
    decoder_mix: DecoderMix = Field(default_factory=_default_mix)
    shift: Literal["none", "right", "both"] = "both"
    machine_genes: Literal["position", "job"] | None = Field(
        default=None, description="What a machine gene belongs to. By default a position, as in the paper."
    )
    initial_schedules: list[GivenSchedule] = Field(
        default_factory=list,
        description="Warm start. A feasible one is matched or beaten; an outdated one is repaired.",
    )

    @classmethod
    def _keeps_null(cls, name: str) -> bool:
        return name == "stall_limit"

    def objectives_for(self, instance: Instance) -> Objectives:
        """Return what the front of `instance` trades."""
        return self.objectives or default_objectives(instance)

    def check_against(self, instance: Instance) -> None:
        """Raise InputError, with pointers into `/settings`, if they ask for what the instance lacks."""
        faults = lacking_for(self.objectives_for(instance), instance)
        if self.objectives_for(instance)[1] == "moves":
            if self.algorithm != "nsga2_ls":
                faults["algorithm"] = f"algorithm: {self.algorithm} cannot plan for few moves; use nsga2_ls"
            if not self.initial_schedules:
                faults["objectives/1"] = (
                    "objectives: moves needs a plan to count them from; re-plan a job, "
                    "or give the plan in initial_schedules"
                )
        if self.algorithm != "nsga2_ls" and (rules := beyond_a_flow_shop(instance)):
            needs = ", ".join(
                f"{rule} (job {instance.jobs[int(place[1])].id!r}, at {pointer(('instance', *place))})"
                for rule, place in rules.items()
            )
            faults["algorithm"] = (
                f"algorithm: {self.algorithm} plans only flow shops, and this one needs {needs}; use nsga2_ls"
            )
        if isinstance(self.max_makespan, datetime) and instance.start_time is None:
            faults["max_makespan"] = "max_makespan: is a timestamp, which needs the instance's start_time"
        if faults:
            raise InputError(Fault(pointer=f"/settings/{place}", detail=why) for place, why in faults.items())
