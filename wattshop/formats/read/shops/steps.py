"""Sorts each job's rows into the steps of its route."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain, groupby

from wattshop.formats.read.errors import shown
from wattshop.formats.read.headers.vocabulary import STAGES
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.records import Record, Records, Route, grouped
from wattshop.formats.read.shops.stage_order import has_own_order, is_numbered, sorted_by


def part_shared_numbers(work: list[Record], homes: Mapping[str, str | None], report: Report) -> None:
    """Ask whether rows of one number at several stages are alternatives. `homes` has machines' stages."""
    rows = [each for each in work if "sequence" in each.values and not each.table.has("step_label")]
    stages = [each.values.get("stage") or homes.get(each.values.get("machine", "")) for each in rows]
    first: dict[object, str] = {}
    apart = (r for r, s in zip(rows, stages, strict=True) if s and first.setdefault(r.step(), s) != s)
    if (record := next(apart, None)) is None:
        return
    choices = {"alternatives": "it takes any one of them", "in_turn": "it takes all, from the top"}
    if len({each.step() for each in rows}) == len(grouped(rows, "job")):
        choices = dict(reversed(choices.items()))
    detail = f"job {shown(record.values['job'])} has the number {record.said('sequence')} at several stages. "
    detail += f"Such rows were read so that {next(iter(choices.values()))}."
    if report.answer("same_number", "", record.where("sequence"), detail, choices) == "in_turn":
        for each, stage in zip(rows, stages, strict=True):
            each.values["step"] = each.values["sequence"], stage


def routes_of(work: list[Record], records: Records) -> dict[str, Route]:
    """Return the routes: by the operations' numbers, or else as the rows come."""
    jobs = grouped(work, "job")
    unnumbered = {job: rows for job, rows in jobs.items() if not is_numbered(rows)}
    for record in chain(*unnumbered.values()):
        record.values.pop("sequence", None)
    is_guessed = "machine_stages" in records.report.questions
    if unnumbered and not (records.source.exact or is_guessed or has_own_order(work)):
        is_given = bool(records.source.options.stages) or any(each.kind is STAGES for each in records.tables)
        _part_visits(work, unnumbered, is_given or (len(jobs) > 1 and sorted_by(work) == "machine"))
    routes = {}
    for job, rows in jobs.items():
        steps = defaultdict(list)
        for record in sorted(rows, key=lambda record: record.values.get("sequence", 0)):
            steps[record.step()].append(record)
        # What the shop can do itself is planned there.
        routes[job] = [[each for each in step if not each.is_outside] or step for step in steps.values()]
    _share_transport(routes.values())
    return {job: _around_outside_work(route) for job, route in routes.items()}


def _part_visits(work: list[Record], jobs: dict[str, list[Record]], is_order_idle: bool) -> None:
    """A row added below the other jobs, or one of a table sorted by machine, is rather another machine."""
    blocks: dict[str, list[Record]] = {}
    for job, group in groupby(work, key=lambda record: record.values["job"]):
        blocks.setdefault(job, list(group))
    added = []
    for job, rows in jobs.items():
        seen: dict[object, set[object]] = {}
        block, steps = blocks[job], [*map(Record.step, rows)]
        is_block_a_route = block[0].step() != block[-1].step()
        for step, places in groupby(range(len(rows)), steps.__getitem__):
            place = next(places)
            run = [rows[each] for each in (place, *places)]
            if step not in seen:
                seen[step] = {record.option() for record in run}
            elif (is_order_idle and run[0].option() not in seen[step]) or (
                is_block_a_route and place >= len(block)
            ):
                added.append(run[0])
            elif _is_second_visit(run[0]):
                for record in run:
                    record.values["step"] = step[1], place
    for record in added[:1]:
        record.report.note(
            f"{record.where()}: this and any row like it is another machine for the job at "
            f"{shown(record.step()[1])}, and not a second visit."
        )


def _is_second_visit(record: Record) -> bool:
    job, step = map(shown, record.step())
    detail = f"job {job} has {step} again, and no column numbers the operations. It was read as a return."
    choices = {"visit": "the job comes back", "alternative": "such a row belongs to the first visit"}
    return record.report.answer("second_visit", "", record.where(), detail, choices) == "visit"


def _share_transport(routes: Iterable[Route]) -> None:
    """Give each stage its transport time if all jobs agree on it, and otherwise each row its own `move`."""
    rows = defaultdict(list)
    binding: dict[str, set[float]] = defaultdict(set)
    for route in routes:
        for step in route:
            for values in (each.values for each in step if "transport_time" in each.values):
                rows[values["stage"]].append(values)
                # A job goes nowhere after its last step.
                binding[values["stage"]] |= {values["transport_time"]} if step is not route[-1] else set()
    for stage, own in rows.items():
        shared = max(binding[stage] or (values["transport_time"] for values in own))
        for values in own:
            time = values.pop("transport_time")
            is_own = len(binding[stage]) > 1 or "is_outside" in values
            values |= {"move": time} if is_own else {"transport_time": shared}


def _around_outside_work(route: Route) -> Route:
    """Outside work is a wait, `away`, after the step before it.

    At either end of a route it is a step of no time, so that the job's start and end stay what they are.
    """
    kept: Route = []
    for step in route:
        first = step[0]
        if not first.is_outside:
            kept.append(step)
            continue
        if not kept:
            kept.append([first.but(time=0.0, min_wait=0.0, move=0.0)])
        time = sum(first.values.get(each, 0) for each in ("time", "min_wait", "move"))
        for record in kept[-1]:
            record.values["away"] = record.values.get("away", 0) + time
        if step is route[-1]:
            back = first.but(time=0.0, min_wait=0.0, step=(first.step(), "back"))
            if kept[-1][0].step() == first.step():
                back.values["step_label"] = f"{first.step_id() or ''} back".lstrip()
            back.values.pop("fixed_start", None)
            kept.append([back])
    return kept
