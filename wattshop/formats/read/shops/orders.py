"""From orders, routings, lots and quantities to operations, each with its job and its whole time."""

import difflib
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import fold
from wattshop.formats.read.headers.vocabulary import JOB_COLUMNS, JOBS, ORDERS, PROGRESS, ROUTING, STATUSES
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.links import parts_of
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.progress import CLOSED, FIGURES
from wattshop.formats.read.shops.records import Entry, Record, Records, grouped
from wattshop.formats.read.shops.remains import OF_A_JOB, still_open, whole_times
from wattshop.formats.read.shops.steps import part_shared_numbers
from wattshop.formats.read.values import numbers
from wattshop.formats.read.words import words

_WEIGHT_OF = {fold(word): float(weight) for weight in (1, 2, 3, 4) for word in words(f"priority.{weight}")}
_URGENT = {
    "ignore": "ignore them",
    "low_first": "the lowest number, such as 1",
    "high_first": "the highest number",
}


def operations(
    records: Records, homes: Mapping[str, str | None]
) -> tuple[list[Record], dict[str, list[str]]]:
    """Return the rows of open work, and the jobs that each job waits for. `homes` has machines' stages."""
    report, work, orders = records.report, records.of(JOBS, ROUTING), records.of(ORDERS)
    report.stop_on_faults()
    table = records.tables[0]
    if not work:
        raise refused(f"{table.top()}: there are no rows of jobs below the header")
    if table.kind is ROUTING:
        _name_lots(orders)
        rows = orders
        work = _routed(_each_once(still_open(orders, report), records), work, records.source.limits.options)
        part_shared_numbers(work, homes, report)
    else:
        _date_orders(work, report)
        if orders:
            work = _joined(orders, work, report)
        _name_lots(work)
        part_shared_numbers(work, homes, report)
        rows, work = [*work, *orders], still_open(work, report)
    parts = parts_of(rows, {record.values["job"] for record in work}, records.source)
    report.stop_on_faults()
    whole_times(work, records)
    _weigh(work, records.source.options, report)
    return work, parts


def _name_lots(rows: list[Record]) -> None:
    """Make a job of each lot or product of an order, where two of them have the same stage or number."""
    for column in ("lot", "product"):
        first: dict[tuple[str, object], str] = {}
        split = set()
        for values in (record.values for record in rows if column in record.values):
            stage = values.get("stage") or values.get("machine")
            for step in (stage, values.get("sequence", stage)):
                if first.setdefault((values["job"], step), values[column]) != values[column]:
                    split.add(values["job"])
        names = {record.values["job"] for record in rows} if split else set()
        parted = [record for record in rows if record.values["job"] in split] if split else []
        for record in parted:
            values = record.values
            if column not in values:
                record.fault(column, f"is empty, but order {shown(values['job'])} has several")
            elif (name := f"{values['job']}/{values[column]}") in names:
                record.fault(column, f"would make the job {shown(name)}, which is also an order")
            else:
                values |= {"job": name, "order": values.get("order", values["job"])}
        if parted:
            job, report = shown(parted[0].values["job"]), parted[0].report
            report.note(f"Each {column} of an order that has several is a job of its own, such as {job}.")


def _date_orders(work: list[Record], report: Report) -> None:
    """Where each operation has its dates, the order is due with its last and released with its first."""
    for column, end in (("due", -1), ("release", 0)):
        dated = defaultdict(list)
        for record in (record for record in work if column in record.values):
            dated[tuple(map(record.values.get, ("job", "lot", "product")))].append(record)
        for rows in dated.values():
            rows.sort(key=lambda record: record.values.get("sequence", 0))
            moments = [record.values[column] for record in rows]
            disagree = any(
                a.step() == b.step() and a.values[column] != b.values[column] for a, b in pairwise(rows)
            )
            if len({*moments}) == 1 or len({*map(type, moments)}) > 1 or disagree:
                continue
            if moments == sorted(moments):
                for record in rows:
                    record.values[column] = moments[end]
                which = "last" if end else "first"
                report.note(f"Operations differ in {column}, so an order has that of its {which}.")


def _each_once(orders: list[Record], records: Records) -> list[Record]:
    once: dict[str, Record] = {}
    for order in orders:
        if (first := once.setdefault(order.values["job"], order)) is not order:
            records.repeated(order, first, ("quantity", *JOB_COLUMNS), f"order {shown(order.values['job'])}")
    return list(once.values())


def _routed(orders: list[Record], steps: list[Record], most: int) -> list[Record]:
    routes = grouped(steps, "product")
    if not orders:
        raise refused("there are no rows of orders below their header")
    if (count := sum(len(routes.get(order.values.get("product"), ())) for order in orders)) > most:
        raise refused(f"the orders and their routings make {count:,} options, past the limit of {most:,}")
    work = []
    for order in orders:
        if (product := order.values.get("product")) is None:
            order.fault("product", "is empty, but every order needs one, to find its routing")
        elif product not in routes:
            close = [each for each in routes if fold(each).lstrip("0") == fold(product).lstrip("0")]
            close = close or difflib.get_close_matches(product, list(routes)[:2000], 1)
            hint = f"; did you mean {shown(close[0])}?" if close else ""
            sheet = shown(steps[0].table.sheet)
            order.fault("product", f"sheet {sheet} has no routing for {shown(product)}{hint}")
        for step in routes.get(product, ()):
            work.append(step._replace(values=step.values | order.values, order=order))
    return work


def _joined(orders: list[Record], work: list[Record], report: Report) -> list[Record]:
    """Give each operation what the sheet of orders says about its job."""
    has_lots = work[0].table.has("lot") and orders[0].table.has("lot")
    has_progress = any(map(work[0].table.has, (*STATUSES, *FIGURES)))

    def key(record: Record) -> tuple[str, str | None]:
        return record.values["job"], record.values.get("lot") if has_lots else None

    entries: dict[tuple[str, str | None], Entry] = {}
    for order in orders:
        entry = entries.setdefault(key(order), Entry(order, "job", id=order.values["job"]))
        entry.merge(order, (*OF_A_JOB, *PROGRESS), "order")
        if order.values.get("state") in CLOSED or ("state" in order.values and not has_progress):
            entry["state"] = order.values["state"]
    joined = []
    lacking: dict[str, None] = {}
    for record in work:
        if (found := entries.get(key(record))) is None:
            lacking |= {} if record.values.get("state") in CLOSED else {record.values["job"]: None}
            joined.append(record)
            continue
        said = {column: value for column, value in found.items() if column != "id"}
        for column in JOB_COLUMNS if said.get("state") not in CLOSED else ():
            if record.values.get(column, said.get(column)) != said.get(column, record.values.get(column)):
                record.disagree(found.source(column), column, f"job {shown(found['id'])}")
        taken = {k: value for k, value in said.items() if k not in record.values or k == "state"}
        order = found.record._replace(values=taken)
        joined.append(record._replace(values=record.values | taken, order=order))
    sheet = f"sheet {shown(orders[0].table.sheet)}"
    if lacking:
        detail = f"Jobs that are not on {sheet} are planned without its dates: {listed(lacking)}."
        choices = {"plan": "plan them", "skip": "leave them out"}
        if report.answer("jobs_without_order", "", sheet, detail, choices) == "skip":
            joined = [record for record in joined if record.values["job"] not in lacking]
    used = set(map(key, work))
    unused = [entries[name] for name in entries if name not in used]
    if idle := [entry["id"] for entry in unused if entry.get("state") not in CLOSED]:
        detail = f"Orders on {sheet} that have no operations are not planned: {listed(idle)}."
        report.answer("orders_without_work", "", sheet, detail, {"skip": "leave them out"})
    return joined


def _weigh(work: list[Record], options: ReadOptions, report: Report) -> None:
    """Turn priorities into weights: 1 for the least urgent, and 1 more for each level above."""
    ranked = [r for r in work if "priority" in r.values and "tardiness_weight" not in r.values]
    if not ranked or options.priority == "ignore":
        return
    place = ranked[0].where("priority")
    texts = {record.values["priority"] for record in ranked}
    has_dues = any("due" in record.values for record in work)
    if len(texts) > 1 and not has_dues:
        detail = "priorities weigh lateness, so they need due dates, and no job has one. They have no effect."
        report.doubt("priority_without_due", place, detail, "priority", {"ignore": "plan without them"})
    if options.priority is None and not all(fold(text) in _WEIGHT_OF for text in texts):
        report.ask(
            "priority",
            "Which priority is the most urgent?",
            f"{place}: priority was ignored, since 1 may be the highest or the lowest, so the lateness of "
            "all jobs counts alike. Which is it? Set priority to low_first or high_first.",
            _URGENT,
            required=False,
            place=place if len(texts) > 1 and has_dues else None,
        )
        return
    levels: dict[str, float] = {}
    for record in ranked:
        text = record.values["priority"]
        if values := numbers.readings(text):
            levels[text] = min(values.values()) * (-1 if options.priority == "low_first" else 1)
        elif fold(text) in _WEIGHT_OF:
            levels[text] = _WEIGHT_OF[fold(text)]
        else:
            record.fault("priority", f"{shown(text)} is neither a number nor a word such as high or low")
    weights = {level: float(place) for place, level in enumerate(sorted(set(levels.values())), 1)}
    for record in ranked:
        record.values["tardiness_weight"] = weights.get(levels.get(record.values["priority"], 0), 1.0)
    report.note(f"Priorities weigh lateness, from 1 for the least urgent to {len(weights)} for the most.")
