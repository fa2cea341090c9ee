"""From orders, routings, lots and quantities to operations, each with its job and its whole time."""

import difflib
from collections import defaultdict
from collections.abc import Callable

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import fold, folded
from wattshop.formats.read.headers.titles import WHOLE_ORDER
from wattshop.formats.read.headers.vocabulary import JOB_COLUMNS, JOBS, ORDERS, ROUTING
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.records import Entry, Record, Records
from wattshop.formats.read.values import numbers
from wattshop.formats.read.values.units import SECONDS, scaled, unit_named

_URGENCIES = (
    "low, niedrig, 低, C",
    "normal, medium, mittel, 中, 普通, B",
    "high, hoch, 高, A",
    "urgent, rush, dringend, eilig, 紧急, 加急",
)
_WEIGHT_OF = {word: float(weight) for weight, words in enumerate(_URGENCIES, 1) for word in folded(words)}


def operations(records: Records, options: ReadOptions, limits: ReadLimits) -> list[Record]:
    work, orders = records.of(JOBS, ROUTING), records.of(ORDERS)
    records.report.stop_on_faults()
    table = records.tables[0]
    if not work:
        raise refused(f"{table.where(table.header)}: there are no rows of jobs below the header")
    if table.kind is ROUTING:
        _name_lots(orders, lambda _: None, records)
        work = _routed(_each_once(orders, records), work, records, limits)
    else:
        if orders:
            work = _joined(orders, work, records)
        _name_lots(work, lambda values: values.get("stage") or values.get("machine"), records)
    records.report.stop_on_faults()
    _whole_times(work, options, records)
    _weigh(work, options, records)
    return work


def _name_lots(rows: list[Record], step: Callable[[dict[str, str]], str | None], records: Records) -> None:
    """Make a job of each lot or product of an order, where two of them take the same `step`."""
    for column in ("lot", "product"):
        first: dict[tuple[str, str | None], str] = {}
        split = set()
        for values in (record.values for record in rows if column in record.values):
            if first.setdefault((values["job"], step(values)), values[column]) != values[column]:
                split.add(values["job"])
        names = {record.values["job"] for record in rows} if split else set()
        parted = [record for record in rows if record.values["job"] in split] if split else []
        for record in parted:
            values = record.values
            if column not in values:
                records.fault(record, column, f"is empty, but order {shown(values['job'])} has several")
            elif (name := f"{values['job']}/{values[column]}") in names:
                records.fault(record, column, f"would make the job {shown(name)}, which is also an order")
            else:
                values["job"] = name
        if parted:
            records.report.note(
                f"Each {column} of an order that has several is a job of its own, such as "
                f"{shown(parted[0].values['job'])}."
            )


def _each_once(orders: list[Record], records: Records) -> list[Record]:
    once: dict[str, Record] = {}
    for order in orders:
        if (first := once.setdefault(order.values["job"], order)) is not order:
            records.repeated(order, first, ("quantity", *JOB_COLUMNS), f"order {shown(order.values['job'])}")
    return list(once.values())


def _routed(orders: list[Record], steps: list[Record], records: Records, limits: ReadLimits) -> list[Record]:
    routes = defaultdict(list)
    for step in steps:
        routes[step.values["product"]].append(step)
    if not orders:
        raise refused("there are no rows of orders below their header")
    if (count := sum(len(routes.get(order.values.get("product"), ())) for order in orders)) > limits.options:
        raise refused(
            f"the orders and their routings make {count:,} options, past the limit of {limits.options:,}"
        )
    work = []
    for order in orders:
        if (product := order.values.get("product")) is None:
            records.fault(order, "product", "is empty, but every order needs one, to find its routing")
        elif product not in routes:
            close = [each for each in routes if fold(each).lstrip("0") == fold(product).lstrip("0")]
            close = close or difflib.get_close_matches(product, list(routes)[:2000], 1)
            hint = f"; did you mean {shown(close[0])}?" if close else ""
            records.fault(
                order,
                "product",
                f"sheet {shown(steps[0].table.sheet)} has no routing for {shown(product)}{hint}",
            )
        work += [
            Record(step.table, step.row, step.values | order.values, order)
            for step in routes.get(product, ())
        ]
    return work


def _joined(orders: list[Record], work: list[Record], records: Records) -> list[Record]:
    """Give each operation what the sheet of orders says about its job."""
    has_lots = work[0].table.has("lot") and orders[0].table.has("lot")

    def key(record: Record) -> tuple[str, str | None]:
        return record.values["job"], record.values.get("lot") if has_lots else None

    entries: dict[tuple[str, str | None], Entry] = {}
    for order in orders:
        entry = entries.setdefault(key(order), Entry(order, "job", id=order.values["job"]))
        records.merge(entry, order, ("quantity", "product", "priority", *JOB_COLUMNS), "order")
    joined = []
    lacking: dict[str, None] = {}
    for record in work:
        if (found := entries.get(key(record))) is None:
            lacking[record.values["job"]] = None
            joined.append(record)
            continue
        said = {column: value for column, value in found.items() if column != "id"}
        for column in JOB_COLUMNS:
            if record.values.get(column, said.get(column)) != said.get(column, record.values.get(column)):
                records.disagree(record, found.source(column), column, f"job {shown(found['id'])}")
        taken = {column: value for column, value in said.items() if column not in record.values}
        joined.append(
            Record(record.table, record.row, record.values | taken, found.record._replace(values=taken))
        )
    sheet = f"sheet {shown(orders[0].table.sheet)}"
    if lacking:
        records.report.note(f"Jobs that are not on {sheet} are planned without its dates: {listed(lacking)}.")
    used = set(map(key, work))
    if idle := [entry["id"] for name, entry in entries.items() if name not in used]:
        records.report.note(f"Orders on {sheet} that have no operations are not planned: {listed(idle)}.")
    return joined


def _whole_times(work: list[Record], options: ReadOptions, records: Records) -> None:
    """Multiply the times that are for a piece by their quantities."""
    quantities = {r.values["job"]: r.values["quantity"] for r in reversed(work) if "quantity" in r.values}
    for record in work:
        values, table = record.values, record.table
        column = "time" if table.has("time") else "rate"
        title, quantity = table.title(column), values.get("quantity", quantities.get(values["job"]))
        pieces = values.get("base_quantity", values["unit"].pieces if "unit" in values else None)
        pieces = title.pieces if pieces is None else pieces
        if column == "rate":
            unit, pieces = unit_named(title.unit), values.get("rate")
            if not pieces or unit is None:
                records.fault(
                    record, "rate", "needs a number of pieces above 0, and a header such as 'pieces per hour'"
                )
                continue
            values["time"] = scaled(1, unit.size, SECONDS[records.cells.time_unit or "second"])
        elif pieces is None and options.time_per and quantities:
            pieces = 1 if options.time_per == "piece" else WHOLE_ORDER
        elif pieces is None and quantity not in (None, 1) and "time_per" not in records.report.questions:
            records.report.ask(
                "time_per",
                f"Job {values['job']} has a quantity of {quantity:g}. What is its time of "
                f"{values['time']:g} for?",
                f"{table.where(table.header, 'time')}: there is a quantity, but the header does not say what "
                "the time is for; set time_per to piece or order",
                {"piece": "one piece", "order": "the whole order"},
            )
        if pieces and quantity is not None:
            values["time"] = scaled(values["time"], quantity, pieces)
        elif pieces and quantities:
            records.fault(record.order or record, "quantity", "is empty, but the time is for a piece")
        elif pieces and options.time_per != "order":
            records.report.ask(
                "time_per",
                "The times are for a piece, but no column gives a quantity. Map one below, or is each "
                "order one piece?",
                f"{table.where(table.header, column)}: is for a piece, but no column gives a quantity; "
                "add or map one, or set time_per to order",
                {"order": "each time is for the whole order"},
            )


def _weigh(work: list[Record], options: ReadOptions, records: Records) -> None:
    """Turn priorities into weights: 1 for the least urgent, and 1 more for each level above."""
    ranked = [r for r in work if "priority" in r.values and "tardiness_weight" not in r.values]
    if not ranked or options.priority == "ignore":
        return
    if options.priority is None:
        records.report.ask(
            "priority",
            "Which priority is the most urgent?",
            f"{ranked[0].where('priority')}: priority was ignored, since 1 may be the highest or the "
            "lowest, so "
            "the lateness of all jobs counts alike. Which is it? Set priority to low_first or high_first.",
            {
                "low_first": "the lowest number, such as 1",
                "high_first": "the highest number",
                "ignore": "ignore them",
            },
            required=False,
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
            records.fault(
                record, "priority", f"{shown(text)} is neither a number nor a word such as high or low"
            )
    weights = {level: float(place) for place, level in enumerate(sorted(set(levels.values())), 1)}
    for record in ranked:
        record.values["tardiness_weight"] = weights.get(levels.get(record.values["priority"], 0), 1.0)
    records.report.note(
        f"Priorities weigh lateness, from 1 for the least urgent to {len(weights)} for the most."
    )
