"""Assembles an instance from its tables."""

from typing import Any

from wattshop.formats.read.errors import listed, shown
from wattshop.formats.read.headers.vocabulary import JOB_COLUMNS, MACHINES, STAGES
from wattshop.formats.read.report import Working
from wattshop.formats.read.shops.changeovers import Changeovers
from wattshop.formats.read.shops.fleet import Fleet
from wattshop.formats.read.shops.known import Known
from wattshop.formats.read.shops.names import look_alikes
from wattshop.formats.read.shops.nights import add_answers, ask_about_nights
from wattshop.formats.read.shops.orders import operations
from wattshop.formats.read.shops.outside import OUTSIDE
from wattshop.formats.read.shops.placement import Placement
from wattshop.formats.read.shops.records import Entry, Record, Records, Route, grouped
from wattshop.formats.read.shops.remains import amount
from wattshop.formats.read.shops.routes import write_routes
from wattshop.formats.read.shops.stage_order import given_order, stage_order
from wattshop.formats.read.shops.steps import routes_of
from wattshop.formats.read.shops.working_time import WorkingTime

_METADATA = {"item": "product", "quantity": "quantity", "customer": "customer"}
_OF_OPTIONS = {each: each for each in ("machine", "time", "power", "mode")} | {"family": "operation_family"}


def shop_document(records: Records) -> dict[str, Any]:
    """Return the tables as an instance's JSON, made of entries."""
    source, report = records.source, records.report
    options, limits, known = source.options, source.limits, source.known
    machines = records.of(MACHINES)
    placement = Placement(machines, source)
    work, parts = operations(records, placement.homes)
    work = placement.placed(work)
    routes = routes_of(work, records)
    inside = [record for record in work if not record.is_outside]
    fleet = _fleet(work, machines, placement, known)
    jobs = _jobs(work, routes, parts, records)
    report.stop_on_faults()
    changeovers = Changeovers(fleet, jobs, records)
    changeovers.add_listed()
    changeovers.add_column(inside, routes, machines)
    calendars = WorkingTime(fleet, records).calendars()
    if not source.exact:
        _check_names(fleet, jobs, calendars)
    changeovers.check_families()
    report.stop()
    given = _listed_order(fleet, machines, records)
    given = given_order(list(fleet.stages), options.stages) if options.stages else given
    usual = dict.fromkeys(each for each in (*known.stages.values(), *fleet.stages) if each in fleet.stages)
    order = stage_order([*usual], routes.values(), inside or work, given, source)
    # Only now, so that no shift or changeover that holds for all machines is a partner's.
    for record in _handovers(routes):
        fleet.add(record)
    order = list(dict.fromkeys([*order, *fleet.stages]))
    fleet.add_capacity(jobs.values(), {} if machines else known.metadata, limits.options)
    report.workings = _workings(work, jobs, fleet, records)
    if repeats := records.repeats:
        report.note(f"Repeated rows were counted once: {len(repeats)}, from {repeats[0].where()}.")
    report.stop()
    fields = {"time_unit": records.cells.time_unit, "calendars": calendars}
    document = {
        **{name: value for name, value in fields.items() if value},
        "stages": [fleet.stages[stage] for stage in order],
        "jobs": list(jobs.values()),
        **options.instance_fields(),
    }
    add_answers(document, options)
    said = {each for table in records.tables for each in (table.kind.name, *table.columns)}
    known.add_machines(document, said, report)
    write_routes(document, routes, source)
    report.stop()
    if known.shop is None:
        ask_about_nights(document, report)
    return document


def _fleet(work: list[Record], machines: list[Record], placement: Placement, known: Known) -> Fleet:
    """Return the shop's own machines. A sheet of machines may list partners too."""
    fleet = Fleet()
    for record in (record for record in work if not record.is_outside):
        fleet.add(record)
    busy = set(fleet.machines)
    partners = {record.values["machine"].removesuffix(OUTSIDE) for record in work if record.is_outside} - busy
    for record in (record for record in machines if record.values["machine"] not in partners):
        fleet.add(record)
    for name, stage in known.stages.items() if not machines else ():
        if name not in fleet.machines and not name.endswith(OUTSIDE):
            fleet.add(work[0]._replace(values={"machine": name, "stage": stage}))
    for name in fleet.machines.keys() - busy:
        # Powers belong to options, so a machine that has none keeps its own for the next export.
        if (power := placement.power(name)) is not None:
            fleet.machines[name]["metadata"] = {"power": power}
    return fleet


def _handovers(routes: dict[str, Route]) -> list[Record]:
    """Return the steps of no time in which a route begins or ends at a partner's."""
    return [step[0] for route in routes.values() for step in route if step[0].is_outside]


def _workings(work: list[Record], jobs: dict[str, Entry], fleet: Fleet, records: Records) -> list[Working]:
    """Return the arithmetic of the first operations on their first machines, up to the time planned."""
    found: dict[object, Working] = {}
    for record in (record for record in work if "working" in record.values):
        values = record.values
        job, machine, text = values["job"], values["machine"], values["working"]
        if record.is_outside:
            text += ", as a wait"
        else:
            planned = next(o["time"] for o in jobs[job]["options"] if o.record.option() == record.option())
            efficiency = fleet.machines[machine].get("metadata", {}).get("capacity", {}).get("efficiency", 1)
            causes = ["its setup"] if "has_setup" in values else []
            causes += [f"an efficiency of {efficiency:.0%}"] if efficiency != 1 else []
            text += f", and {amount(planned, records)} with {' and '.join(causes)}" if causes else ""
        if values.get("min_wait"):
            text += f"; then it waits {amount(values['min_wait'], records)}"
        found.setdefault(
            record.step(), Working(job=job, stage=values["stage"], step_id=record.step_id(), text=text)
        )
    return list(found.values())


def _jobs(
    work: list[Record], routes: dict[str, Route], parts: dict[str, list[str]], records: Records
) -> dict[str, Entry]:
    """Return the jobs, each with the options of all its steps in one list."""
    jobs: dict[str, Entry] = {}
    first: dict[object, Record] = {}
    _part_families(work)
    for record in work:
        values, name = record.values, record.values["job"]
        job = jobs.get(name) or jobs.setdefault(name, Entry(record, "job", id=name, options=[]))
        job.merge(record, JOB_COLUMNS, "job")
        for field, column in _METADATA.items():
            if (value := values.get(column)) is not None and (column != "product" or value != name):
                value = int(value) if column == "quantity" and value.is_integer() else value
                job.setdefault("metadata", {}).setdefault(field, value)
    for record in (*(each for each in work if not each.is_outside), *_handovers(routes)):
        values = record.values
        if (earlier := first.setdefault(record.option(), record)) is record:
            fields = {field: values[column] for field, column in _OF_OPTIONS.items() if column in values}
            jobs[values["job"]]["options"].append(Entry(record, "machine", **fields))
        else:
            subject = f"job {shown(values['job'])}, machine {shown(values['machine'])}"
            records.repeated(record, earlier, ("time", "power", "operation_family", "min_wait"), subject)
    for name, own in parts.items():
        jobs[name]["after"] = own
    return jobs


def _part_families(work: list[Record]) -> None:
    """Where a job's operations differ in their family, each has its own."""
    for rows in grouped((each for each in work if "family" in each.values), "job").values():
        families = {(record.step(), record.values["family"]) for record in rows}
        if len({family for _, family in families}) > 1 and len(families) == len(dict(families)):
            rows[0].report.note("Where a job's operations differ in their family, each keeps its own.")
            for record in rows:
                record.values.setdefault("operation_family", record.values.pop("family"))


def _check_names(fleet: Fleet, jobs: dict[str, Entry], calendars: list[Entry]) -> None:
    named = (job for job in jobs.values() if "family" in job)
    families = {job["family"]: Entry(job.source("family"), "family", id=job["family"]) for job in named}
    for option in (each for job in jobs.values() for each in job["options"] if "family" in each):
        families.setdefault(option["family"], Entry(option.record, "operation_family", id=option["family"]))
    groups = (fleet.stages.values(), fleet.machines.values(), families.values(), calendars)
    pairs = [pair for entries in groups for pair in look_alikes(entries)]
    # Two jobs that each run on the same machine are surely two.
    pairs += [(a, b) for a, b in look_alikes(jobs.values()) if _machines_of(a).isdisjoint(_machines_of(b))]
    for first, second in pairs:
        why = f"{shown(second['id'])} is ambiguous: it looks like {shown(first['id'])}"
        why += f" in {first.record.where()}; spell them alike, or further apart"
        second.record.fault(second.column, why)


def _machines_of(job: Entry) -> set[str]:
    return {option["machine"] for option in job["options"]}


def _listed_order(fleet: Fleet, machines: list[Record], records: Records) -> list[str] | None:
    """Return the route that a sheet of stages gives. With one, machines too are in their sheet's order."""
    rows = records.of(STAGES)
    if not rows:
        return None
    order = list(dict.fromkeys(row.values["stage"] for row in rows if row.values["stage"] in fleet.stages))
    for row in (row for row in rows if row.values["stage"] in fleet.stages):
        fleet.stages[row.values["stage"]].merge(row, ("transport_time",), "stage")
    if unlisted := sorted(fleet.stages.keys() - order):
        sheet = shown(rows[0].table.sheet)
        records.report.note(f"Sheet {sheet} lacks {listed(unlisted)}, so it does not set the route.")
        return None
    places = {record.values["machine"]: place for place, record in enumerate(machines)}
    for stage in fleet.stages.values():
        stage["machines"].sort(key=lambda machine: places.get(machine["id"], len(machines)))
    return order
