"""Which orders are new, gone or changed from one export of a shop to the next."""

import math

from pydantic import BaseModel, Field

from wattshop.model import Instance
from wattshop.model.parts import Job
from wattshop.model.routes import UNKNOWN, Routes
from wattshop.replanning.clocks import Conversion
from wattshop.replanning.waiting import is_waiting


class OrderChanges(BaseModel):
    """Ids of jobs, in the order of the shop that has them."""

    new: list[str]
    gone: list[str] = Field(description="Finished or cancelled.")
    changed: list[str] = Field(description="In their dates, weight, family, parts, route, times or powers.")


def order_changes(old: Instance, new: Instance) -> OrderChanges:
    """Compare the jobs of two instances, by clock time.

    Progress is no change: a job may have lost its first operations, some of the next, and finished parts.
    """
    before, present = {job.id: j for j, job in enumerate(old.jobs)}, {job.id for job in new.jobs}
    comparison = _Comparison(old, new)
    return OrderChanges(
        new=[job.id for job in new.jobs if job.id not in before],
        gone=[name for name in before if name not in present],
        changed=[
            job.id
            for j, job in enumerate(new.jobs)
            if job.id in before and not comparison.same(before[job.id], j)
        ],
    )


class _Comparison:
    def __init__(self, old: Instance, new: Instance) -> None:
        self._old, self._new, self._conversion = old, new, Conversion(old, new)
        self._before, self._routes = Routes(old), Routes(new)
        self._present = {job.id for job in new.jobs}

    def same(self, old: int, new: int) -> bool:
        was, job = self._old.jobs[old], self._new.jobs[new]
        return (
            was.tardiness_weight == job.tardiness_weight
            and self._same_dates(was, job)
            and self._same_work(old, new)
        )

    def _same_dates(self, was: Job, job: Job) -> bool:
        old, new, moment = self._old, self._new, self._conversion.moment
        now = max(0, new.ticks(new.now))
        earlier = max(moment(old.ticks(was.release)), now) - max(new.ticks(job.release), now)
        gaps = [min(earlier, 0) if is_waiting(old, was) else earlier]
        if was.due is not None and job.due is not None:
            gaps.append(moment(old.ticks(was.due)) - new.ticks(job.due))
        return (was.due is None) == (job.due is None) and max(map(abs, gaps)) <= self._conversion.slack

    def _same_work(self, old: int, new: int) -> bool:
        was, job = self._old.jobs[old], self._new.jobs[new]
        before, route = self._before.route(old), self._routes.route(new)
        done = len(before) - len(route)
        # A job that has begun waits for no part.
        parts = set(job.after), self._present.intersection(was.after)
        if done < 0 or not (parts[0] <= parts[1] if done or was.fixed else parts[0] == parts[1]):
            return False
        # Less work is progress at the first step that is left, and at any if the quantity is the same.
        quantities = _quantity(was), _quantity(job)
        shrinking = 1 if None in quantities else len(route) * (quantities[0] == quantities[1])
        for k, operations in enumerate(zip(before[done:], route, strict=True)):
            steps = [each.steps[at] for each, at in ((was, done + k), (job, k)) if each.steps]
            if len({step.id for step in steps} - {None}) > 1:
                return False
            # The times of fixed work may have been set to what it really took.
            if done + k >= len(was.fixed):
                has_wait = any(step.min_wait is not None for step in steps)
                if not self._same_options(*operations, k < shrinking, has_wait):
                    return False
        return True

    def _same_options(self, was: int, operation: int, may_shrink: bool, has_wait: bool) -> bool:
        """A wait counts only where a step states one, since a transport time is the shop's."""
        before, routes, conversion = self._before, self._routes, self._conversion
        # Work that has begun may be tied to its machine.
        if not may_shrink and len(before.options(was)) != len(routes.options(operation)):
            return False
        for new in routes.options(operation):
            option = routes.given[new]
            if (old := before.option(was, option.machine, option.mode)) == UNKNOWN:
                return False
            growth = routes.times[new] - conversion.length(before.times[old])
            longer_wait = (routes.waits[new] - conversion.length(before.waits[old])) * has_wait
            if (
                max(growth if may_shrink else abs(growth), abs(longer_wait)) > conversion.slack
                or not math.isclose(option.power, before.given[old].power)
                or routes.families[new] != before.families[old]
            ):
                return False
        return True


def _quantity(job: Job) -> object:
    return job.metadata.get("quantity") if isinstance(job.metadata, dict) else None
