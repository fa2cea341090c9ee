"""Which operations stay: what has begun, is promised, kept or frozen, as far as the facts allow."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.times import NEVER, SLACK, Span
from wattshop.model.workplaces import Workplace
from wattshop.replanning.followed import Followed, Planned, with_all_before
from wattshop.replanning.periods import overlaps, without


class Rest(NamedTuple):
    """An operation that is resumed, when it stops, and the share of its work that is then left."""

    operation: Planned
    stops: int
    share: float


@dataclass
class Outcome:
    """`families` has each machine's `current_family`. Faults and warnings have places in the news."""

    families: list[str | None] = field(default_factory=list)
    rests: list[Rest] = field(default_factory=list)
    faults: list[tuple[Place, str]] = field(default_factory=list)
    warnings: dict[str, list[tuple[Place, str]]] = field(
        default_factory=lambda: {"planned_again": [], "cannot_stay": [], "parts_not_done": []}
    )


class _Machine:
    """A machine, after the operations that are decided so far.

    Attributes
    ----------
    facts
        The times of all its operations that are facts.
    family
        What the operations that stay leave it set up for.
    told
        A family that it has although those do not imply it. `current` is the one that it has at `now`.
    last, ran
        The last operation that stays, and the last of those that started before `now`.
    """

    def __init__(self, place: Workplace) -> None:
        self.place, self.family = place, place.machine.initial_family
        self.told = self.current = place.machine.current_family
        self.facts: list[Span] = []
        self.last: Planned | None = None
        self.ran: Planned | None = None


class Keeper:
    """Sets `stays` on a plan's operations. `places` are the machines with their new hours and real times."""

    def __init__(self, plan: Followed, places: list[Workplace], news: News) -> None:
        self._plan, self._instance, self._news = plan, (instance := plan.instance), news
        self._now = instance.ticks(news.now_in(instance)) - SLACK
        self._frozen = -NEVER if news.freeze_until is None else instance.ticks(news.freeze_until) - SLACK
        self._machines = list(map(_Machine, places))
        self._added = {job.id: job for job in news.add_jobs}
        self._outages: dict[str, list[Span]] = defaultdict(list)
        self._resumed: set[tuple[str, Span]] = set()
        for outage, span in zip(news.downtime, instance.spans(news.downtime), strict=True):
            self._outages[outage.machine].append(span)
            if outage.resume:
                self._resumed.add((outage.machine, span))
        removed = set(news.remove_jobs)
        self._removed = {j for j, job in enumerate(instance.jobs) if job.id in removed}
        for each in plan.operations:
            each.parts = [part for part in each.parts if part.job not in self._removed]
        facts = [each for each in plan.operations if each.is_fact]
        self._gone_on = {each.previous for each in facts}
        asked = [each for each in plan.operations if each.kept is not None]
        asked += [part for each in facts if each.start >= self._now for part in each.parts]
        self._promised = {each for each in plan.operations if each.was_fixed} | with_all_before(asked)
        self._outcome = Outcome()

    def decide(self) -> Outcome:
        wanted, candidates = self._wanted(), []
        for each in self._plan.operations:
            machine = self._machines[each.machine]
            if each.is_fact or each in wanted:
                each.end = machine.place.hours.end_of(each.start, machine.place.times[each.option])
                if each.is_fact:
                    machine.facts.append((each.start, each.end))
                candidates.append(each)
            elif each.kept is not None:
                self._report(each, "the news rules that out")
        # Whatever an operation waits for, on its machine or on its route, is decided before it.
        for each in sorted(candidates, key=lambda each: (each.start, each.end)):
            self._decide(self._machines[each.machine], each)
        self._outcome.families = list(map(self._current_family, self._machines))
        return self._outcome

    def _wanted(self) -> set[Planned]:
        """Return the planned operations that are to stay, and those without which they cannot be fixed."""
        queues = [[each for each in queue if self._is_as_planned(each)] for queue in self._plan.queues]
        planned = {each for queue in queues for each in queue}
        ahead = {later: [earlier] for queue in queues for earlier, later in pairwise(queue)}
        leading: set[Planned] = set()
        needed = [each for each in planned if each.begin < self._now or each.start < self._frozen]
        while True:
            while needed:
                if (each := needed.pop()) in planned and each not in leading:
                    leading.add(each)
                    needed += each.before + ahead.get(each, [])
            wanted = leading | (planned & self._promised)
            if not (needed := [bridge for queue in queues if (bridge := self._bridge(queue, wanted))]):
                return wanted

    def _is_as_planned(self, each: Planned) -> bool:
        if each.is_open:
            # A promise for later holds: nobody thought that it had begun.
            return each.was_fixed and each.begin >= self._now and each.job not in self._removed
        if each.job in self._removed and each.begin >= self._now:
            return False
        return each.actual is None

    def _bridge(self, queue: list[Planned], wanted: set[Planned]) -> Planned | None:
        """Return a free operation that a promise needs before it, as its setup would not fit without."""
        last = None
        for k, each in enumerate(queue):
            if each in wanted:
                if last is not None and last < k - 1 and not (queue[last].was_fixed and each.was_fixed):
                    place = self._plan.places[each.machine]
                    if self._begin(place, self._family(queue[last]), each) < queue[last].end - SLACK:
                        return queue[last + 1]
                last = k
        return None

    def _family(self, each: Planned) -> str:
        """A job that is replaced ran as what it was, and will run as what it becomes."""
        return self._plan.routes.families[each.option] if each.start < self._now else self._new_family(each)

    def _new_family(self, each: Planned) -> str:
        job = self._instance.jobs[each.job]
        return self._plan.routes.given[each.option].family or self._added.get(job.id, job).setup_family

    def _current_family(self, machine: _Machine) -> str | None:
        if machine.current or not machine.ran or self._family(machine.ran) == self._new_family(machine.ran):
            return machine.current
        return self._family(machine.ran)

    def _begin(self, place: Workplace, before: str | None, each: Planned) -> int:
        setup = place.setups.between(before, self._family(each)).time
        return place.hours.begin_of(each.start, setup, place.times[each.option])

    def _decide(self, machine: _Machine, each: Planned) -> None:
        if each.is_fact:
            self._check_fact(each)
            cause = None
        else:
            cause = self._job_obstacle(each) or self._machine_obstacle(machine, each)
        if cause:
            self._report(each, cause)
        elif self._is_cut_short(machine.place, each):
            had_started = self._was_set_up(machine.place, each)
            self._report(each, None, had_started and self._resumes(machine.place, each))
            if had_started:
                machine.told = machine.current = self._family(each)
        else:
            each.stays, machine.last, machine.family = True, each, self._family(each)
            if each.start < self._now:
                machine.ran = each
            if not each.was_history:
                machine.told, machine.current = None, None if each.start < self._now else machine.current

    def _is_cut_short(self, place: Workplace, each: Planned) -> bool:
        outages = self._outages[place.machine.id] + self._closures(place, each)
        if not outages or (each.is_fact and not self._may_be_cut(each)):
            return False
        if place.hours.pauses_from(each.start, place.times[each.option]) and (
            each.is_fact or not each.ran_through
        ):
            return overlaps((each.begin, each.start), outages)
        return overlaps((each.begin, each.end), outages)

    def _closures(self, place: Workplace, each: Planned) -> list[Span]:
        """Return where a new calendar takes working time from an operation that has not started."""
        if not self._news.calendars or each.start < self._now:
            return []
        span = each.begin, max(each.end, each.start + 4 * SLACK)
        return without(place.hours.periods(*span), self._plan.places[each.machine].hours.periods(*span))

    def _resumes(self, place: Workplace, each: Planned) -> bool:
        """Note the rest of an operation that had started, if the outage that cuts it short lets it resume."""
        name, time = place.machine.id, place.times[each.option]
        cuts = [span for span in self._outages[name] if overlaps((each.start, each.end), [span])]
        if not cuts or (name, min(cuts)) not in self._resumed:
            return False
        stops = min(cuts)[0]
        self._outcome.rests.append(Rest(each, stops, 1 - (stops - each.start) / time))
        return True

    def _may_be_cut(self, fact: Planned) -> bool:
        """One whose end is known was not cut short, and nor was one whose job has gone on."""
        if fact.actual is None or self._news.actuals[fact.actual].end is not None:
            return False
        return fact not in self._gone_on

    def _was_set_up(self, place: Workplace, each: Planned) -> bool:
        """Tell whether an operation that was cut short had started, and so left its machine set up for it."""
        return each.start < self._now and not overlaps(
            (each.begin, each.start + 4 * SLACK), self._outages[place.machine.id]
        )

    def _check_fact(self, fact: Planned) -> None:
        """Report what a fact should have waited for. An assembly may have begun without its parts."""
        for before in fact.before:
            is_late = before.end > fact.start + SLACK
            if before is not fact.previous and fact.start < self._now:
                if is_late or not before.stays:
                    sentence = f"{self._plan.name(fact)} has begun without a part: {self._ends(before)}"
                    place: Place = ("actuals",) if fact.actual is None else ("actuals", fact.actual)
                    self._outcome.warnings["parts_not_done"].append((place, sentence))
            elif is_late and fact.actual is not None:
                self._outcome.faults.append((("actuals", fact.actual), f"starts before {self._ends(before)}"))

    def _ends(self, each: Planned) -> str:
        hint = " as planned; if it went otherwise, give its actual too" if each.actual is None else ""
        return f"{self._plan.name(each)} ends at {self._instance.said(each.end)}{hint}"

    def _job_obstacle(self, each: Planned) -> str | None:
        """Return why an operation cannot follow the work that it waits for."""
        job = self._instance.jobs[each.job]
        if not each.previous and each.start >= self._now:
            for part in self._added.get(job.id, job).after:
                if part in self._added or part not in job.after:
                    return f"its part {part!r} is new or changed"
        for before in each.before:
            what = "its job" if each.previous else f"its part {self._instance.jobs[before.job].id!r}"
            ready = before.end + self._plan.routes.waits[before.option] * (not each.was_history)
            # A fact that now comes later is not decided yet.
            if not before.stays and not (before.is_fact and before.start > each.start):
                return f"earlier work of {what} is planned again"
            if ready > each.start + SLACK:
                return f"{what} is not there until {self._instance.said(ready)}"
        return None

    def _machine_obstacle(self, machine: _Machine, each: Planned) -> str | None:
        place, last = machine.place, machine.last
        if overlaps((each.start, each.end), machine.facts) or (last and last.end > each.start + SLACK):
            return "the machine has other work then"
        if each.was_history:
            return None
        begin = self._begin(place, machine.told or machine.family, each)
        if last and begin < last.end - SLACK:
            return "there is no time for its setup"
        # Its setup may be longer than planned, if the work before it has changed.
        if begin < each.begin - SLACK and each not in self._promised:
            # Operations of no length at one instant may swap places, and with that a setup that has begun.
            together = (
                other for other in self._plan.queues[each.machine] if other.start == other.end == each.end
            )
            opens = place.opens if all(other.begin >= self._now for other in [each, *together]) else 0
            if not place.is_clear(begin, each.start, place.times[each.option]) or begin < opens - SLACK:
                return "there is no time for its setup"
        return None

    def _report(self, each: Planned, cause: str | None, resumes: bool = False) -> None:
        if each.job in self._removed:
            return
        subject, start = self._plan.name(each), self._instance.said(each.start)
        why, warnings = cause or "the machine is down", self._outcome.warnings
        if each.begin < self._now:
            sentence = f"{'the rest of ' * resumes}{subject}, from {start}, is planned again, since {why}"
            warnings["planned_again"].append((("actuals" if cause else "downtime",), sentence))
        elif each.was_fixed or each.kept is not None or each.start < self._frozen:
            asked: Place = ("freeze_until",) if each.kept is None else ("keep", each.kept)
            place = () if each.was_fixed and each.kept is None else asked
            warnings["cannot_stay"].append((place, f"{subject} cannot stay at {start}, since {why}"))
