"""Assembles an instance from its tables."""

from typing import Any

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.headers.vocabulary import JOB_COLUMNS, MACHINES, STAGES
from wattshop.formats.read.report import Report, Working
from wattshop.formats.read.shops.changeovers import Changeovers
from wattshop.formats.read.shops.fleet import Fleet
from wattshop.formats.read.shops.names import look_alikes
from wattshop.formats.read.shops.nights import add_answers, ask_about_nights
from wattshop.formats.read.shops.orders import operations
from wattshop.formats.read.shops.placement import Placement
from wattshop.formats.read.shops.records import Entry, Record, Records, grouped
from wattshop.formats.read.shops.remains import amount
from wattshop.formats.read.shops.stage_order import check_returns, given_order, stage_order
from wattshop.formats.read.shops.working_time import WorkingTime

_METADATA = {"item": "product", "quantity": "quantity", "customer": "customer"}


def shop_document(records: Records) -> dict[str, Any]:
    """Return the tables as an instance's JSON, made of entries."""
    source, report, fleet = records.source, records.report, Fleet()
    options, limits, known = source.options, source.limits, source.known
    machines = records.of(MACHINES)
    placement = Placement(machines, source)
    work = placement.placed(operations(records))
    _share_transport(work, report)
    for record in (*work, *machines):
        fleet.add(record)
    for name, stage in known.stages.items() if not machines else ():
        if name not in fleet.machines:
            fleet.add(work[0]._replace(values={"machine": name, "stage": stage}))
    for name in fleet.machines.keys() - {record.values["machine"] for record in work}:
        # Powers belong to options, so a machine that has none keeps its own for the next export.
        if (power := placement.power(None, name)) is not None:
            fleet.machines[name]["metadata"] = {"power": power}
    if not report.asked and not source.exact:
        check_returns(work, bool(options.stages) or any(each.kind is STAGES for each in records.tables))
        report.stop_on_faults()
    jobs = _jobs(work, records)
    report.stop_on_faults()
    if len(jobs) * len(fleet.stages) > limits.operations:
        size = f"{len(jobs):,} jobs x {len(fleet.stages):,} stages"
        raise refused(f"{size} is past the limit of {limits.operations:,} operations")
    changeovers = Changeovers(fleet, jobs, records)
    changeovers.add_listed()
    changeovers.add_column(work, machines)
    calendars = WorkingTime(fleet, records).calendars()
    if not source.exact:
        _check_names(fleet, jobs, calendars)
    changeovers.check_families()
    report.stop()
    given = _listed_order(fleet, machines, records)
    given = given_order(list(fleet.stages), options.stages) if options.stages else given
    usual = [each for each in (*known.stages.values(), *fleet.stages) if each in fleet.stages]
    order = stage_order([*dict.fromkeys(usual)], work, given, report)
    _add_routes(jobs, fleet, order, report)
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
    if known.shop is None:
        ask_about_nights(document, report)
    return document


def _workings(work: list[Record], jobs: dict[str, Entry], fleet: Fleet, records: Records) -> list[Working]:
    """Return the arithmetic of the first operations on their first machines, up to the time planned."""
    found: dict[tuple[str, str], Working] = {}
    for values in (record.values for record in work if "working" in record.values):
        job, machine, text = values["job"], values["machine"], values["working"]
        planned = next(each["time"] for each in jobs[job]["options"] if each["machine"] == machine)
        efficiency = fleet.machines[machine].get("metadata", {}).get("capacity", {}).get("efficiency", 1)
        causes = ["its setup"] if "has_setup" in values else []
        causes += [f"an efficiency of {efficiency:.0%}"] if efficiency != 1 else []
        if causes:
            text += f", and {amount(planned, records)} with {' and '.join(causes)}"
        found.setdefault((job, values["stage"]), Working(job=job, stage=values["stage"], text=text))
    return list(found.values())


def _share_transport(work: list[Record], report: Report) -> None:
    """A transport time belongs to a stage, but an export gives one for each operation."""
    timed = [record for record in work if "transport_time" in record.values]
    stages = grouped(timed, "stage")
    times = {stage: {each.values["transport_time"] for each in stages[stage]} for stage in stages}
    if differing := [stage for stage, each in times.items() if len(each) > 1]:
        detail = f"jobs differ in it at {listed(differing)}, but a stage has one for all. It is the longest."
        place = timed[0].table.top("transport_time")
        choices = {"longest": "take the longest for all", "shortest": "take the shortest for all"}
        pick = max if report.answer("transport", "", place, detail, choices) == "longest" else min
        for record in timed:
            record.values["transport_time"] = pick(times[record.values["stage"]])


def _jobs(work: list[Record], records: Records) -> dict[str, Entry]:
    jobs: dict[str, Entry] = {}
    first: dict[tuple[str, str], Record] = {}
    for record in work:
        values = record.values
        name, machine = values["job"], values["machine"]
        job = jobs.get(name) or jobs.setdefault(name, Entry(record, "job", id=name, options=[]))
        if (earlier := first.setdefault((name, machine), record)) is record:
            option = Entry(record, "machine", machine=machine, time=values["time"], power=values["power"])
            job["options"].append(option)
            if "fixed_start" in values:
                fixed = Entry(record, "machine", machine=machine, start=values["fixed_start"])
                job.setdefault("fixed", []).append(fixed)
        else:
            subject = f"job {shown(name)}, machine {shown(machine)}"
            records.repeated(record, earlier, ("time", "power"), subject)
        job.merge(record, JOB_COLUMNS, "job")
        for field, column in _METADATA.items():
            if (value := values.get(column)) is not None and (column != "product" or value != name):
                value = int(value) if column == "quantity" and value.is_integer() else value
                job.setdefault("metadata", {}).setdefault(field, value)
    return jobs


def _check_names(fleet: Fleet, jobs: dict[str, Entry], calendars: list[Entry]) -> None:
    named = (job for job in jobs.values() if "family" in job)
    families = {job["family"]: Entry(job.source("family"), "family", id=job["family"]) for job in named}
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


def _add_routes(jobs: dict[str, Entry], fleet: Fleet, order: list[str], report: Report) -> None:
    places = {each["id"]: k for k, stage in enumerate(order) for each in fleet.stages[stage]["machines"]}
    for job in jobs.values():
        visited = {places[machine] for machine in _machines_of(job)}
        if len(visited) < len(order):
            job["skip"] = [stage for place, stage in enumerate(order) if place not in visited]
        job.get("fixed", []).sort(key=lambda fixed: places[fixed["machine"]])
    if skipping := [job for job in jobs.values() if "skip" in job]:
        example = f"{shown(skipping[0]['id'])} at {shown(skipping[0]['skip'][0])}"
        report.note(f"Jobs that skip a stage, having no time for it: {len(skipping)}, such as {example}.")
