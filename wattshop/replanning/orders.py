"""Which orders are new, gone or changed from one export of a shop to the next."""

import math

from pydantic import BaseModel, Field

from wattshop.model import Instance
from wattshop.model.parts import Job, Option
from wattshop.model.times import to_ticks
from wattshop.replanning.clocks import Conversion
from wattshop.replanning.steps import stages_by_machine


class OrderChanges(BaseModel):
    """Ids of jobs, in the order of the shop that has them."""

    new: list[str]
    gone: list[str] = Field(description="Finished or cancelled.")
    changed: list[str] = Field(description="In their dates, weight, family, route, times or powers.")


def order_changes(old: Instance, new: Instance) -> OrderChanges:
    """Compare the jobs of two instances, by clock time.

    Progress is no change: a job may have lost its first operations, and part of the next.
    """
    before, present = {job.id: job for job in old.jobs}, {job.id for job in new.jobs}
    comparison = _Comparison(old, new)
    return OrderChanges(
        new=[job.id for job in new.jobs if job.id not in before],
        gone=[name for name in before if name not in present],
        changed=[job.id for job in new.jobs if job.id in before and not comparison.same(before[job.id], job)],
    )


class _Comparison:
    def __init__(self, old: Instance, new: Instance) -> None:
        self._old, self._new, self._conversion = old, new, Conversion(old, new)
        self._old_stages, self._new_stages = stages_by_machine(old), stages_by_machine(new)

    def same(self, was: Job, job: Job) -> bool:
        return (
            (was.setup_family, was.tardiness_weight) == (job.setup_family, job.tardiness_weight)
            and self._same_dates(was, job)
            and self._same_work(was, job)
        )

    def _same_dates(self, was: Job, job: Job) -> bool:
        old, new, moment = self._old, self._new, self._conversion.moment
        now = max(0, new.ticks(new.now))
        gaps = [max(moment(old.ticks(was.release)), now) - max(new.ticks(job.release), now)]
        if was.due is not None and job.due is not None:
            gaps.append(moment(old.ticks(was.due)) - new.ticks(job.due))
        return (was.due is None) == (job.due is None) and max(map(abs, gaps)) <= self._conversion.slack

    def _same_work(self, was: Job, job: Job) -> bool:
        before, route = _route(was, self._old_stages), _route(job, self._new_stages)
        done = len(before) - len(route)
        if done < 0:
            return False
        # Less work is progress at the first stage that is left, and at any if the quantity is the same.
        quantities = _quantity(was), _quantity(job)
        shrinking = 1 if None in quantities else len(route) * (quantities[0] == quantities[1])
        for k, (options, others) in enumerate(zip(before[done:], route, strict=True)):
            # The times of fixed work may have been set to what it really took.
            if done + k >= len(was.fixed) and not self._same_options(options, others, k < shrinking):
                return False
        return True

    def _same_options(self, old: dict[str, Option], new: dict[str, Option], may_shrink: bool) -> bool:
        # Work that has begun may be tied to its machine.
        if not (new.keys() <= old.keys() if may_shrink else new.keys() == old.keys()):
            return False
        for machine, option in new.items():
            growth = to_ticks(option.time) - self._conversion.length(to_ticks(old[machine].time))
            if (growth if may_shrink else abs(growth)) > self._conversion.slack:
                return False
            if not math.isclose(option.power, old[machine].power):
                return False
        return True


def _route(job: Job, stage_of: dict[str, int]) -> list[dict[str, Option]]:
    """Return a job's options by machine, for each stage that it visits."""
    stages: dict[int, dict[str, Option]] = {}
    for option in job.options:
        stages.setdefault(stage_of[option.machine], {})[option.machine] = option
    return [stages[stage] for stage in sorted(stages)]


def _quantity(job: Job) -> object:
    return job.metadata.get("quantity") if isinstance(job.metadata, dict) else None
