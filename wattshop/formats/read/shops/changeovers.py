"""Gives machines their setups: from lists, from matrices, and from a column of setup times."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.headers.vocabulary import SETUPS
from wattshop.formats.read.options import assignments
from wattshop.formats.read.shops.fleet import Fleet
from wattshop.formats.read.shops.names import look
from wattshop.formats.read.shops.records import Entry, Record, Records, Route
from wattshop.model.setups import ANY

NO_FAMILY = "(none)"
"""What a machine is set up for at first, so that its first job gets a setup too."""


class Changeovers:
    def __init__(self, fleet: Fleet, jobs: dict[str, Entry], records: Records) -> None:
        self._fleet, self._jobs, self._records = fleet, jobs, records
        self._report, self._most = records.report, records.source.limits.options
        self._setups: dict[tuple[str, str, str], Entry] = {}

    def add_listed(self) -> None:
        """Take the sheets of setups."""
        said = assignments(self._records.source.options.setup_machines)
        given = {look(sheet): names for sheet, names in said.items()}
        owners: dict[tuple[str | None, str], list[Entry]] = {}
        rows = self._records.of(SETUPS)
        for record in rows:
            table, values = record.table, record.values
            if "machine" in values:
                machines = self._fleet.named(record, values["machine"])
            elif (key := (table.sheet, table.caption)) in owners:
                machines = owners[key]
            else:
                machines = owners[key] = self._owners(record, given)
            # A matrix has to fill its cells with something.
            if values["time"] or not table.constants:
                for machine in machines:
                    self._add(machine, record, values)
        if example := next((r for r in rows if r.table.constants and r.values["time"]), None):
            sheet, values = shown(example.table.sheet), example.values
            change = f"from {shown(values['from'])} to {shown(values['to'])} takes {values['time']:g}"
            self._report.note(f"Sheet {sheet} was read as a changeover matrix: {change}.")
        self._name_families()
        self._doubt_own_families()

    def add_column(self, work: list[Record], routes: Mapping[str, Route], machines: list[Record]) -> None:
        """Take the setup times of jobs and of machines, which do not depend on what ran before."""
        for record in machines:
            if record.values.get("setup_time"):
                self._add_before(ANY, record)
        # A job's first operation is set up already if it has begun.
        first = {route[0][0].step() for route in routes.values()}
        work = [r for r in work if r.values.get("state") != "begun" or r.step() not in first]
        timed = [record for record in work if record.values.get("setup_time")]
        if not timed:
            return
        times = defaultdict(set)
        for record in work:
            times[record.values["machine"], self._family(record)].add(record.values.get("setup_time", 0))
        where = timed[0].table.top("setup_time")
        # A job that returns to a machine sets it up anew, although its family ran last.
        visits = {
            (r.step(), r.values["machine"], self._family(r))
            for r in timed
            if "operation_family" not in r.values
        }
        returns = len({(job, *others) for (job, _), *others in visits}) < len(visits)
        if returns or any(len(each) > 1 for each in times.values()):
            options = {id(option.record): option for job in self._jobs.values() for option in job["options"]}
            for record in (record for record in timed if id(record) in options):
                options[id(record)]["time"] += record.values["setup_time"]
                record.values["has_setup"] = True
            why = "a job needs it twice on one machine" if returns else "jobs of one family differ in it"
            self._report.note(f"{where}: {why}, so it was added to each job's time.")
            return
        for record in timed:
            self._add_before(self._family(record), record)
            self._fleet.machines[record.values["machine"]].setdefault("initial_family", NO_FAMILY)
        detail = f"{where}: is a setup before each job"
        if any(self._family(record) != record.values["job"] for record in timed):
            detail += ", unless one of its family ran last"
        if not timed[0].table.has("setup_power"):
            detail += ". It draws no power without a column setup_power"
        self._report.note(f"{detail}.")

    def check_families(self) -> None:
        families = {job.get("family", name) for name, job in self._jobs.items()}
        families |= {
            each["family"] for job in self._jobs.values() for each in job["options"] if "family" in each
        }
        looks = {look(family): family for family in families}
        named: dict[str, tuple[Record, str]] = {}
        for setup in self._setups.values():
            for side in ("from", "to"):
                named.setdefault(setup[side], (setup.record, side))
        at_first = set()
        for machine in self._fleet.machines.values():
            for column in filter(machine.__contains__, ("initial_family", "current_family")):
                at_first.add(machine[column])
                named.setdefault(machine[column], (machine.source(column), column))
        for name, (record, column) in named.items():
            if name not in families and look(name) in looks and not self._records.source.exact:
                why = f"{shown(name)} is ambiguous: it looks like the jobs' family {shown(looks[look(name)])}"
                record.fault(column, f"{why}; spell them alike, or further apart")
        if unused := sorted(named.keys() - families - at_first - {ANY}):
            self._report.note(f"Setups name families that no job has, and so never apply: {listed(unused)}.")

    def _family(self, record: Record) -> str:
        job = record.values["job"]
        return str(record.values.get("operation_family") or self._jobs[job].get("family", job))

    def _owners(self, record: Record, given: dict[str, str]) -> list[Entry]:
        """Return the machines of a table that has no column for them."""
        table, report = record.table, self._report
        sheet = table.sheet or ""
        if look(sheet) in given:
            return self._fleet.named(record, given[look(sheet)])
        if found := self._fleet.mentioned(table.caption or sheet):
            names = listed([each["id"] for each in found])
            report.note(f"The changeovers below {table.top()} are for {names}.")
            return found
        if "" in given:
            return self._fleet.named(record, given[""])
        report.ask(
            "setup_machines",
            "Which machines have the changeovers of this sheet? List machines or stages with commas, or * "
            "for all.",
            f"{table.top()}: the changeovers name no machine; add a column machine, or "
            f"set setup_machines to some of {listed(self._fleet.machines)}, or to * for all",
            subjects={sheet: ""},
        )
        return []

    def _name_families(self) -> None:
        """Where the setups name a job's product, or the order of which it is a lot, that is its family."""
        named = {name for _, *sides in self._setups for name in sides}
        for name, job in self._jobs.items():
            if "family" not in job and name not in named:
                values = job.record.values
                order = name.removesuffix(f"/{values.get('lot')}")
                if family := next((each for each in (values.get("product"), order) if each in named), None):
                    job["family"] = family

    def _doubt_own_families(self) -> None:
        """A column such as `Tool` must not put changeovers out of force that go by the jobs' families."""
        options = [each for job in self._jobs.values() for each in job["options"] if "family" in each]
        if not options or (table := options[0].record.table).ranks.get("operation_family", 0) <= 0:
            return
        named = {name for _, *sides in self._setups for name in sides}
        known = shop.machines if (shop := self._records.source.known.shop) else []
        named |= {name for machine in known for each in machine.setups for name in (each.from_, each.to)}
        is_by_job = any(job.get("family", name) in named for name, job in self._jobs.items())
        if is_by_job and named.isdisjoint(each["family"] for each in options):
            for each in options:
                del each["family"]
                each.record.values.pop("operation_family", None)
            handle = table.handle(index := table.columns["operation_family"])
            choices = {
                f"{handle}=ignore": "changeovers go by the job",
                f"{handle}=operation_family": "they go by this",
            }
            detail = "it was ignored, since the changeovers name the jobs' families and none of its values."
            self._report.doubt("unused_column", table.place(index), detail, "columns", choices)

    def _add_before(self, family: str, record: Record) -> None:
        machine, values = self._fleet.machines[record.values["machine"]], record.values
        if (machine["id"], ANY, family) not in self._setups:
            power = {"power": values["setup_power"]} if "setup_power" in values else {}
            self._add(machine, record, {"from": ANY, "to": family, "time": values["setup_time"]} | power)

    def _add(self, machine: Entry, record: Record, values: dict[str, Any]) -> None:
        key = (machine["id"], values["from"], values["to"])
        if key in self._setups:
            subject = f"machine {shown(key[0])}, from {shown(key[1])} to {shown(key[2])}"
            self._records.repeated(record, self._setups[key].record, ("time", "power"), subject)
            return
        if len(self._setups) >= self._most:
            raise refused(f"{record.where()}: the setups are past the limit of {self._most:,}")
        fields = {column: values[column] for column in ("from", "to", "time", "power") if column in values}
        self._setups[key] = Entry(record, "from", **fields)
        machine.setdefault("setups", []).append(self._setups[key])
