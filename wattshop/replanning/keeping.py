"""Which operations stay: what has begun, is promised, kept or frozen, as far as the facts allow."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from wattshop.model import Instance
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.times import NEVER, SLACK, Span, to_ticks
from wattshop.model.workplaces import Workplace
from wattshop.replanning.periods import overlaps, without
from wattshop.replanning.steps import Step, Steps


class Rest(NamedTuple):
    """An operation that is resumed, when it stops, and the share of its work that is then left."""

    step: Step
    stops: int
    share: float


@dataclass
class Outcome:
    """`families` has each machine's `current_family`. The last three have places in the news, and words."""

    families: list[str | None] = field(default_factory=list)
    rests: list[Rest] = field(default_factory=list)
    faults: list[tuple[Place, str]] = field(default_factory=list)
    planned_again: list[tuple[Place, str]] = field(default_factory=list)
    released: list[tuple[Place, str]] = field(default_factory=list)


class Keeper:
    """Sets `stays` on the steps. `places` are the machines with their new hours and the real times."""

    def __init__(self, instance: Instance, steps: Steps, places: list[Workplace], news: News) -> None:
        self._instance, self._steps, self._places, self._news = instance, steps, places, news
        self._now = instance.ticks(news.now_in(instance)) - SLACK
        self._frozen = -NEVER if news.freeze_until is None else instance.ticks(news.freeze_until) - SLACK
        self._replacements = {job.id: job for job in news.add_jobs}
        self._outages: dict[str, list[Span]] = defaultdict(list)
        self._resumed: set[tuple[str, Span]] = set()
        for outage, span in zip(news.downtime, instance.spans(news.downtime), strict=True):
            self._outages[outage.machine].append(span)
            if outage.resume:
                self._resumed.add((outage.machine, span))
        removed = set(news.remove_jobs)
        self._removed = {j for j, job in enumerate(instance.jobs) if job.id in removed}
        self._gone_on = {step.before for step in steps.by_job.values() if step.is_fact}
        self._promised = {step for step in steps.by_job.values() if step.was_fixed}
        self._promised.update(*(step.route() for step in steps.by_job.values() if step.kept is not None))
        self._outcome = Outcome()

    def decide(self) -> Outcome:
        wanted = self._wanted()
        queues: list[list[Step]] = [[] for _ in self._places]
        for step in self._steps.by_job.values():
            if step.is_fact or step in wanted:
                place = self._places[step.machine]
                step.end = place.hours.end_of(step.start, place.times[step.option])
                queues[step.machine].append(step)
            elif step.kept is not None:
                self._report(self._places[step.machine], step, "the news rules that out")
        for place, queue in zip(self._places, queues, strict=True):
            self._walk(place, sorted(queue, key=lambda step: (step.start, step.end, step.job)))
        return self._outcome

    def _wanted(self) -> set[Step]:
        """Return the planned operations that are to stay, and those without which they cannot be fixed."""
        queues = [[step for step in queue if self._is_as_planned(step)] for queue in self._steps.queues]
        leading = {
            step for queue in queues for step in queue if step.begin < self._now or step.start < self._frozen
        }
        while True:
            # From the last stage back, since fixed work is a prefix of its job's route.
            for queue in reversed(queues):
                count = max((k + 1 for k, step in enumerate(queue) if step in leading), default=0)
                leading.update(queue[:count], (step.before for step in queue[:count] if step.before))
            wanted = leading | {step for queue in queues for step in queue if step in self._promised}
            if not (bridges := [step for queue in queues if (step := self._bridge(queue, wanted))]):
                return {step for step in wanted if self._is_as_planned(step)}
            leading.update(bridges)

    def _is_as_planned(self, step: Step) -> bool:
        if step.is_open:
            # A promise for later holds: nobody thought that it had begun.
            return step.was_fixed and step.begin >= self._now and step.job not in self._removed
        if step.job in self._removed and step.begin >= self._now:
            return False
        return step.actual is None

    def _bridge(self, queue: list[Step], wanted: set[Step]) -> Step | None:
        """Return a free operation that a promise needs before it, as its setup would not fit without."""
        last = None
        for k, step in enumerate(queue):
            if step in wanted:
                if last is not None and last < k - 1 and not (queue[last].was_fixed and step.was_fixed):
                    place = self._steps.places[step.machine]
                    if self._begin(place, self._family(queue[last]), step) < queue[last].end - SLACK:
                        return queue[last + 1]
                last = k
        return None

    def _family(self, step: Step) -> str:
        """A job that is replaced ran as what it was, and will run as what it becomes."""
        job = self._instance.jobs[step.job]
        return (job if step.start < self._now else self._replacements.get(job.id, job)).setup_family

    def _begin(self, place: Workplace, before: str | None, step: Step) -> int:
        setup = place.setups.between(before, self._family(step)).time
        return place.hours.begin_of(step.start, setup, place.times[step.option])

    def _walk(self, place: Workplace, queue: list[Step]) -> None:
        """Decide a machine's operations in running order. Those of earlier stages are decided."""
        facts = [(step.start, step.end) for step in queue if step.is_fact]
        last: Step | None = None
        # `told` is a family that the machine has although the operations that stay do not imply it.
        family, told = place.machine.initial_family, place.machine.current_family
        current = told
        for step in queue:
            before = family if told is None or step.was_history else told
            is_cut = self._is_cut_short(place, step)
            if step.is_fact:
                self._check_fact(step)
                cause = None
            else:
                cause = self._job_obstacle(step) or self._machine_obstacle(place, step, last, before, facts)
            if cause or is_cut:
                had_started = not cause and self._was_set_up(place, step)
                self._report(place, step, cause, had_started and self._resumes(place, step))
                if had_started:
                    told = current = self._family(step)
                continue
            step.stays, last, family = True, step, self._family(step)
            if not step.was_history:
                told, current = None, None if step.start < self._now else current
        ran = next((step for step in reversed(queue) if step.stays and step.start < self._now), None)
        if ran and (job := self._replacements.get(self._instance.jobs[ran.job].id)):
            current = current or (self._family(ran) if job.setup_family != self._family(ran) else None)
        self._outcome.families.append(current)

    def _is_cut_short(self, place: Workplace, step: Step) -> bool:
        outages = self._outages[place.machine.id] + self._closures(place, step)
        if not outages or (step.is_fact and not self._may_be_cut(step)):
            return False
        if place.hours.pauses_from(step.start, place.times[step.option]) and (
            step.is_fact or not step.ran_through
        ):
            return overlaps((step.begin, step.start), outages)
        return overlaps((step.begin, step.end), outages)

    def _closures(self, place: Workplace, step: Step) -> list[Span]:
        """Return where a new calendar takes working time from an operation that has not started."""
        if not self._news.calendars or step.start < self._now:
            return []
        span = step.begin, max(step.end, step.start + 4 * SLACK)
        return without(place.hours.periods(*span), self._steps.places[step.machine].hours.periods(*span))

    def _resumes(self, place: Workplace, step: Step) -> bool:
        """Note the rest of an operation that had started, if the outage that cuts it short lets it resume."""
        name, time = place.machine.id, place.times[step.option]
        cuts = [span for span in self._outages[name] if overlaps((step.start, step.end), [span])]
        if not cuts or (name, min(cuts)) not in self._resumed:
            return False
        stops = min(cuts)[0]
        self._outcome.rests.append(Rest(step, stops, 1 - (stops - step.start) / time))
        return True

    def _may_be_cut(self, fact: Step) -> bool:
        """One whose end is known was not cut short, and nor was one whose job has gone on."""
        if fact.actual is None or self._news.actuals[fact.actual].end is not None:
            return False
        return fact not in self._gone_on

    def _was_set_up(self, place: Workplace, step: Step) -> bool:
        """Tell whether an operation that was cut short had started, and so left its machine set up for it."""
        return step.start < self._now and not overlaps(
            (step.begin, step.start + 4 * SLACK), self._outages[place.machine.id]
        )

    def _check_fact(self, step: Step) -> None:
        before = step.before
        if before and step.actual is not None and before.end > step.start + SLACK:
            hint = (
                "" if before.actual is not None else " as planned; if it went otherwise, give its actual too"
            )
            ends = (
                f"on {self._places[before.machine].machine.id!r} ends at "
                f"{self._instance.said(before.end)}{hint}"
            )
            self._outcome.faults.append(
                (("actuals", step.actual), f"starts before its job's operation {ends}")
            )

    def _job_obstacle(self, step: Step) -> str | None:
        if not (before := step.before):
            return None
        if not before.stays:
            return "its job's operation before it is planned again"
        transport = to_ticks(self._instance.stages[self._places[before.machine].stage].transport_time)
        if (ready := before.end + transport * (not step.was_history)) > step.start + SLACK:
            return f"its job is not there until {self._instance.said(ready)}"
        return None

    def _machine_obstacle(
        self, place: Workplace, step: Step, last: Step | None, before: str | None, facts: list[Span]
    ) -> str | None:
        if overlaps((step.start, step.end), facts) or (last and last.end > step.start + SLACK):
            return "the machine has other work then"
        if step.was_history:
            return None
        begin = self._begin(place, before, step)
        if last and begin < last.end - SLACK:
            return "there is no time for its setup"
        # Its setup may be longer than planned, if the work before it has changed.
        if begin < step.begin - SLACK and step not in self._promised:
            opens = place.opens if step.begin >= self._now else 0
            if not place.is_clear(begin, step.start, place.times[step.option]) or begin < opens - SLACK:
                return "there is no time for its setup"
        return None

    def _report(self, place: Workplace, step: Step, cause: str | None, resumes: bool = False) -> None:
        if step.job in self._removed:
            return
        subject = f"job {self._instance.jobs[step.job].id!r} on machine {place.machine.id!r}"
        why = cause or "the machine is down"
        if step.begin < self._now:
            subject = f"the rest of {subject}" if resumes else subject
            sentence = f"{subject}, from {self._instance.said(step.start)}, is planned again, since {why}"
            self._outcome.planned_again.append((("actuals" if cause else "downtime",), sentence))
        elif step.was_fixed or step.kept is not None or step.start < self._frozen:
            sentence = f"{subject} cannot stay at {self._instance.said(step.start)}, since {why}"
            asked: Place = ("freeze_until",) if step.kept is None else ("keep", step.kept)
            self._outcome.released.append((() if step.was_fixed and step.kept is None else asked, sentence))
