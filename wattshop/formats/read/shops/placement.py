"""Gives each operation its machine, its stage and its power, where its row does not."""

from collections import Counter, defaultdict
from itertools import pairwise

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import clean, fold
from wattshop.formats.read.headers.vocabulary import MACHINE_COLUMNS
from wattshop.formats.read.options import assignments
from wattshop.formats.read.shops.known import step_key
from wattshop.formats.read.shops.names import is_slip, listed_names, look, may_be_list, stem
from wattshop.formats.read.shops.records import Entry, Record
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values import numbers
from wattshop.formats.read.words import finder

_CENTRE = finder("column.work_centre")
_MOST_COMPARED = 250_000
"""Pairs of names. A shop with more is no table that someone typed."""


class Placement:
    """`machines` are the rows of the sheets of machines. `homes` has their stages, or the known ones."""

    def __init__(self, machines: list[Record], source: Source) -> None:
        options, known = source.options, source.known
        self._report, self._options, self._exact = source.report, options, source.exact
        self._most = source.limits.options
        self._listed: dict[str, Entry] = {}
        for record in machines:
            name = record.values["machine"]
            entry = self._listed.setdefault(name, Entry(record, "machine", id=name))
            entry.merge(record, ("stage", "power"), "machine")
        self._given, self._known = assignments(options.machine_stages), known
        self.homes: dict[str, str | None] = {} if machines else {**known.stages}
        for name, entry in self._listed.items():
            self.homes[name] = entry.get("stage", known.stages.get(name))
        self._powers: dict[str, float] = {}
        for name, text in assignments(options.powers).items():
            if not (values := numbers.readings(text)):
                raise refused(f"powers: {shown(text)} is not a number; write MACHINE=KW")
            self._powers[name] = values.get(options.decimal or "point", min(values.values()))

    def placed(self, work: list[Record]) -> list[Record]:
        work = self._on_machines(self._with_other_machines(work))
        self._report.stop_on_faults()
        inside = [record for record in work if not record.is_outside]
        self._take_names(inside)
        self._add_stages(inside)
        _keep_rows_together(inside)
        if not self._exact:
            self._check_spelling(inside)
        work = self._without_zeros(work)
        self._add_powers(work)
        self._report.stop_on_faults()
        return work

    def power(self, machine: str, record: Record | None = None) -> float | None:
        """Return what the sheet of machines, the options or the known shop say that a machine draws."""
        own = self._listed[machine].get("power") if machine in self._listed else None
        if (power := self._powers.get(machine) if own is None else own) is not None or not self._known.shop:
            return power
        if record is None:
            return self._known.power(machine)
        values = record.values
        return self._known.power(machine, values.get("mode"), values["job"], step_key(record.step_id()))

    def _with_other_machines(self, work: list[Record]) -> list[Record]:
        """Add a row for the other machine that a row offers, unless its work has begun."""
        stages = {each.values.get("machine"): each.values.get("stage") for each in work}
        found = []
        for record in work:
            found.append(record)
            values, name = record.values, record.values.get("other_machine")
            if name in (None, values.get("machine")) or values.get("state") == "begun":
                continue
            own = ("stage", "machine", "fixed_start", "transport_time", *MACHINE_COLUMNS)
            other = {column: value for column, value in values.items() if column not in own}
            names = [each for each in stages if each and stages[each] == name not in stages] or [name]
            for each in names:
                stage = {"stage": stages[each]} if stages.get(each) else {}
                power = {} if (known := self.power(each)) is None else {"power": known}
                found.append(record._replace(values=other | stage | power | {"machine": each}))
        return found

    def _take_names(self, work: list[Record]) -> None:
        """A column such as `Operation` names the steps, and not the stages, if a machine does several."""
        rows = [record for record in work if record.values.keys() >= {"stage", "machine"}]
        table = rows[0].table if rows else None
        if not table or table.ranks.get("stage", 0) <= 0 or _CENTRE.search(table.heading("stage")):
            return
        homes = {
            name: home
            for name, home in self.homes.items()
            if home and (self._listed or self._known.has_steps)
        }
        if all(homes.setdefault(r.values["machine"], r.values["stage"]) == r.values["stage"] for r in rows):
            return
        for values in (record.values for record in rows):
            name = values["machine"]
            values |= {} if "sequence" in values else {"step_label": values["stage"]}
            values["stage"] = self._given.get(name) or self.homes.get(name) or name
        self._report.note(
            f"{table.place(table.columns['stage'])} names the operations, and not groups of machines."
        )

    def _on_machines(self, work: list[Record]) -> list[Record]:
        """Return a record for each machine of a list, or of a stage that stands for its machines."""
        of_stage = defaultdict(list)
        for machine, home in self.homes.items():
            of_stage[home].append(machine)
        known = {record.values.get("machine", "") for record in work} | self.homes.keys()
        lists: dict[str, list[str]] = {}
        found = []
        for record in work:
            name, stage = record.values.get("machine"), record.values.get("stage")
            if name is None:
                names = of_stage.get(stage) or [str(stage)]
                if stage not in of_stage and record.table.has("machine"):
                    record.fault("machine", "is empty, but every row needs machine")
                elif stage not in of_stage:
                    self._report.note("No column names machines, so a stage with none listed is one machine.")
            elif stage is None and name in of_stage and name not in self.homes:
                names = of_stage[name]
            else:
                names = lists.get(name) or lists.setdefault(name, self._list(record, known))
            found += [record] if names == [name] else [record.but(machine=each) for each in names]
            if len(found) > self._most:
                raise refused(f"{record.where()}: the jobs' options are past the limit of {self._most:,}")
        return found

    def _list(self, record: Record, known: set[str]) -> list[str]:
        name = record.values["machine"]
        if name in self.homes or name in self._given or self._exact or record.is_outside:
            return [name]
        try:
            names = listed_names(name, known)
        except ValueError as error:
            record.fault("machine", f"{shown(name)} {error}")
            return [name]
        if len(names) > 1:
            self._report.note("A cell that lists several machines means that any one of them can do the job.")
        elif may_be_list(name) and len(self._report.notes) < 50:
            self._report.note(f"{shown(name)} was read as one machine. If it lists several, give each a row.")
        return names

    def _add_stages(self, work: list[Record]) -> None:
        lacking = [record for record in work if "stage" not in record.values]
        stages = {fold(stage): clean(stage) for stage in (self._options.stages or "").split(",") if stage}
        numbered = _stages_by_number(lacking)
        homes: dict[str, str] = {}
        guesses: dict[str, str] = {}
        for record in lacking:
            if (name := record.values["machine"]) not in homes:
                said = self._given.get(name) or self.homes.get(name)
                said = said or stages.get(fold(name)) or stages.get(fold(stem(name))) or numbered.get(name)
                homes[name] = said or guesses.setdefault(name, stem(name))
            record.values["stage"] = homes[name]
        if guesses:
            example = shown("=".join(next(iter(guesses.items()))))
            self._report.ask(
                "machine_stages",
                "To which stage does each machine belong? A job runs on one machine of each stage.",
                f"{lacking[0].table.top()}: no column gives the stage of {listed(guesses)}; add a column "
                f"stage, here or on a sheet of machines, or set machine_stages, such as {example}",
                subjects=guesses,
            )

    def _check_spelling(self, work: list[Record]) -> None:
        """A machine is suspect if it is nearly a listed one, or nearly a busier one of its stage."""
        first = {record.values["machine"]: record for record in reversed(work)}
        unlisted = [name for name in reversed(first) if name not in self.homes and name not in self._given]
        if len(unlisted) * (len(first) + len(self.homes)) > _MOST_COMPARED:
            return
        jobs = defaultdict(set)
        for record in work if unlisted else ():
            jobs[record.values["machine"]].add(record.values["job"])
        for name in unlisted:
            stage = first[name].values["stage"]
            peers = (other for other, record in first.items() if record.values["stage"] == stage)
            rivals = [other for other in peers if len(jobs[other]) > len(jobs[name])]
            for other in dict.fromkeys([*self.homes, *rivals]):
                if look(name) != look(other) and jobs[name].isdisjoint(jobs[other]) and is_slip(name, other):
                    why = f"{shown(name)} is on no sheet of machines; did you mean {shown(other)}?"
                    advice = f"list it there, or set machine_stages to {shown(f'{name}={stage}')}"
                    first[name].fault("machine", f"{why} If not, {advice}")
                    break
        if self._listed and unlisted:
            self._report.note(
                f"Machines that the sheet of machines does not list get nothing from it: {listed(unlisted)}."
            )

    def _without_zeros(self, work: list[Record]) -> list[Record]:
        zeros = [record for record in work if record.values["time"] == 0]
        if not zeros or self._options.zero == "instant":
            return work
        timed = [record for record in work if record.values["time"] != 0]
        if self._options.zero == "cannot":
            jobs = {record.values["job"] for record in timed}
            for job, record in {each.values["job"]: each for each in zeros}.items():
                if job not in jobs:
                    record.fault("time", f"job {shown(job)} has no time but 0, so no machine can do it")
            return timed
        visits = {record.step() for record in timed}
        # Beside a machine that takes time, one that takes none would get all the work.
        doubtful = [each for each in zeros if each.step() in visits]
        effect = "so the job visits the machine for no time"
        if doubtful:
            effect = "and another machine of the stage takes longer"
        self._report.ask(
            "zero",
            "What does a time of 0 mean?",
            f"{(doubtful or zeros)[0].where('time')}: is 0, {effect}; if 0 means that it cannot do the job, "
            "set zero to cannot, or else to instant",
            {"instant": "it takes no time", "cannot": "the machine cannot do the job"},
            required=bool(doubtful),
            place=zeros[0].where("time"),
        )
        return work

    def _add_powers(self, work: list[Record]) -> None:
        lacking: dict[str, Record] = {}
        for record in (record for record in work if "power" not in record.values):
            name = record.values["machine"]
            power = self.power(name, record)
            power = self._powers.get("") if power is None else power
            if power is None and record.table.has("power"):
                record.fault("power", "is empty, but every row needs power")
            elif power is None:
                lacking.setdefault(name, record)
            record.values["power"] = power or 0.0
        if lacking:
            name, record = next(iter(lacking.items()))
            self._report.ask(
                "powers",
                "What does each machine draw while it works, in kW?",
                f"{record.table.top()}: no column gives the power of {listed(lacking)}; add a column power, "
                f"here or on a sheet of machines, or set powers, such as {shown(f'{name}=5')}",
                subjects=dict.fromkeys(lacking, ""),
            )


def _keep_rows_together(work: list[Record]) -> None:
    """The machines that one row offers are one step, whatever their stages."""
    for a, b in pairwise(work):
        if a.row is b.row and a.table is b.table and a.step()[0] == b.step()[0] and a.step() != b.step():
            b.values["step"] = a.step()[1]


def _stages_by_number(work: list[Record]) -> dict[str, str]:
    """Return the stage of each machine, if the operations are numbered.

    That is its number if it has just one. Otherwise machines that can do the same operation share a stage,
    unless a job would then return to it.
    """
    steps: dict[tuple[str, float], list[str]] = defaultdict(list)
    for values in (record.values for record in work if "sequence" in record.values):
        steps[values["job"], values["sequence"]].append(values["machine"])
    numbered = {(name, number) for (_, number), names in steps.items() for name in names}
    if max(Counter(name for name, _ in numbered).values(), default=1) == 1:
        return {name: f"{number:.15g}" for name, number in numbered}
    leaders = {name: name for names in steps.values() for name in names}

    def leader(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    for names in steps.values():
        for name in names[1:]:
            leaders[leader(name)] = leader(names[0])
    visits = [(job, leader(names[0])) for (job, _), names in steps.items()]
    is_route = len(set(visits)) == len(visits)
    return {name: leader(name) if is_route else name for name in leaders}
