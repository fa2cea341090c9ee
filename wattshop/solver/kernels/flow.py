"""A flow shop as a grid of stages and jobs, which lets its searches time a whole stage at once."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import Floats, Integers, Records, inline, known_false
from wattshop.solver.kernels.scores import Goal, Score
from wattshop.solver.kernels.shop import NO_FAMILY, NOBODY, constrained, family_change

INELIGIBLE = -1
"""In place of a processing time."""


class FlowShop(NamedTuple):
    """A view of a `Shop`, which has the fields that are not listed here.

    Attributes
    ----------
    time, energy, option
        By machine and job.
    first_machine
        By stage, with one more entry to close the last.
    transport
        By stage.
    jobs
        `release`; `exit`, the transport after the job's last stage; `due`, put off by that so that it
        compares with a ready time; `weight`; `family`.
    constrained
        Whether there are setups, downtime, pins, due dates, or jobs that pass a stage by.
    """

    time: Integers
    energy: Floats
    option: Integers
    first_machine: Integers
    transport: Integers
    jobs: Records
    options: Records
    machines: Records
    downtime: Records
    pins: Records
    buckets: Integers
    setups: Records
    setup_keys: Integers
    hashed_wildcards: bool
    families: int
    fixed: Score
    margin: int
    irregular: bool
    constrained: bool
    goal: Goal

    @property
    def operation_count(self) -> int:
        return int(self.options.operation.max(initial=-1)) + 1


@inline
def as_plain(shop: FlowShop) -> FlowShop:
    """Return a shop that is not constrained, so that inlined code leaves out even the switch."""
    return known_false(shop, "constrained")


@inline
def machines_of(shop: FlowShop, stage: int) -> tuple[int, int]:
    """Return a stage's first machine, and the one after its last."""
    return shop.first_machine[stage], shop.first_machine[stage + 1]


@inline
def family_after(shop: FlowShop, machine: int, job: int) -> int:
    """Return what a machine is set up for after a job, which may be NOBODY."""
    if not constrained(shop):
        return NO_FAMILY
    return shop.machines[machine].family if job == NOBODY else shop.jobs[job].family


@inline
def is_irregular(shop: FlowShop, machine: int) -> bool:
    return constrained(shop) and shop.irregular and shop.machines[machine].irregular != 0


@inline
def changeover(shop: FlowShop, machine: int, before: int, job: int) -> tuple[int, float]:
    """Return the time and energy of the setup for `job` after the job `before`, which may be NOBODY."""
    if not (constrained(shop) and shop.machines[machine].first_setup != NOBODY):
        return 0, 0.0
    return family_change(shop, machine, family_after(shop, machine, before), shop.jobs[job].family)
