"""The work that remains, and the time that each operation takes for it."""

from collections import defaultdict
from itertools import groupby

from wattshop.formats.read.errors import listed, refused
from wattshop.formats.read.headers.titles import WHOLE_ORDER
from wattshop.formats.read.headers.vocabulary import JOB_COLUMNS, JOBS, PROGRESS
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.progress import CLOSED, FIGURES
from wattshop.formats.read.shops.records import Record, Records, grouped
from wattshop.formats.read.values.units import SECONDS, SIGNS, Unit, scaled, unit_named

OF_A_JOB = ("quantity", "product", "customer", "priority", *JOB_COLUMNS)
WORKINGS = 12
"""So many operations show their arithmetic."""


def still_open(rows: list[Record], report: Report) -> list[Record]:
    """Return the orders or operations that have work left, each with its quantity and its `share` left."""
    closed = {each.values["job"] for each in rows if each.values.get("state") == "order closed"}
    quantities = {r.values["job"]: r.values["quantity"] for r in reversed(rows) if "quantity" in r.values}
    for record in rows:
        if record.values["job"] in closed:
            record.values["state"] = "cancelled"
        elif record.values.get("state") not in CLOSED:
            _count(record, quantities.get(record.values["job"]), report)
    # Without numbers, only rows that stand together are surely one operation.
    runs = groupby(rows, Record.step)
    steps = [step if "sequence" in r.values else k for k, (step, run) in enumerate(runs) for r in run]
    taken = defaultdict(set)
    for step, record in zip(steps, rows, strict=True):
        if record.values.get("state") in ("begun", "done"):
            taken[step].add(record.option())
    # Work that has begun on one of its machines stays there.
    kept = [r for step, r in zip(steps, rows, strict=True) if step not in taken or r.option() in taken[step]]
    kept = [each for each in kept if each.values.get("state") not in CLOSED]
    if left_out := [each for each in rows if each.values.get("state") in CLOSED]:
        _leave_out(left_out, grouped(kept, "job"), report)
    return kept


def _leave_out(closed: list[Record], jobs: dict[str, list[Record]], report: Report) -> None:
    """What belongs to a job may stand in its first row alone, so its open rows inherit that."""
    if not jobs:
        place = closed[0].table.prefix
        raise refused(f"{place}all the work is finished or cancelled, so nothing is left to plan")
    said = {(job, column) for job in jobs for each in jobs[job] for column in each.values}
    for job, values in ((each.values["job"], each.values) for each in closed if each.values["job"] in jobs):
        jobs[job][0].values.update({c: values[c] for c in OF_A_JOB if c in values and (job, c) not in said})
    more = f" and {len(closed) - 1:,} more" if len(closed) > 1 else ""
    if gone := sorted({each.values["job"] for each in closed} - jobs.keys()):
        more += f", with all of {listed(gone)}"
    report.note(f"Finished or cancelled work was left out: {closed[0].where()}{more}.")


def _count(record: Record, of_job: float | None, report: Report) -> None:
    values = record.values
    quantity = values.get("quantity", values.get("remaining") if of_job is None else of_job)
    if quantity is not None:
        values["quantity"] = quantity
    # One figure may be the order's and another the operation's, so the least counts.
    shares = [1 - values["percent_done"]] if "percent_done" in values else []
    if "remaining" in values:
        shares.append(values["remaining"] / quantity if quantity else 0)
    if values.get("confirmed") and quantity:
        shares.append(1 - values["confirmed"] / quantity)
    elif values.get("confirmed") and not shares and "remaining_time" not in values:
        detail = "some pieces are confirmed, but no quantity says of how many. The work counts in full."
        report.answer("no_quantity", "", record.where("confirmed"), detail, {"whole": "plan all of it"})
    elif values.get("state") in ("begun", "order begun") and values.keys().isdisjoint(FIGURES):
        detail = "work has begun, but no figure says how much of it is left. It counts in full."
        choices = {"whole": "plan all of it", "half": "plan half of it", "none": "leave it out"}
        said = report.answer("begun", "", record.where(), detail, choices)
        shares.append({"whole": 1, "half": 0.5, "none": 0}[said])
    share = min(shares, default=1)
    if share <= 0 or values.get("remaining_time") == 0:
        values["state"] = "done"
    elif share != 1:
        values["share"] = share
        # That an order is part done does not say which of its operations has begun.
        if share < 1 and record.table.kind is JOBS and any(map(record.table.has, PROGRESS)):
            values["state"] = "begun"


def whole_times(work: list[Record], records: Records) -> None:
    """Turn each time into that of all the pieces that remain."""
    has_quantities = any(table.has("quantity") or table.has("remaining") for table in records.tables)
    steps: set[object] = set()
    for record in work:
        values, pieces = record.values, _pieces(record, has_quantities, records)
        time, share = values.get("time", 0), 1 if values.get("fixed_time") else values.get("share", 1)
        left = float(f"{values.get('quantity', 1) * share:.12g}")
        if "remaining_time" in values:
            time, pieces, share = values["remaining_time"], WHOLE_ORDER, 1
        if pieces:
            values["time"] = scaled(time, left, pieces)
        else:
            values["time"] = time if share == 1 else float(f"{time * share:.12g}")
        if len(steps) < WORKINGS and record.step() not in steps:
            steps.add(record.step())
            values["working"] = _working(record, time, left, pieces, share, records)


def _pieces(record: Record, has_quantities: bool, records: Records) -> float:
    """Return for how many pieces a row's time is, or WHOLE_ORDER."""
    values, table, report = record.values, record.table, records.report
    time_per = records.source.options.time_per
    column = "time" if "time" in values else "rate"
    title, quantity = table.title(column), values.get("quantity")
    pieces = values["unit"].pieces if "unit" in values else None
    if "base_quantity" in values:
        pieces = values["base_quantity"] or 1
    elif pieces is None:
        pieces = title.pieces
    if (values.get("fixed_time") and column == "time") or "remaining_time" in values:
        return WHOLE_ORDER
    if column == "rate":
        unit, pieces = unit_named(title.unit), values.get("rate")
        if not pieces or unit is None:
            why = "needs a number of pieces above 0, and a header such as 'pieces per hour'"
            record.fault("rate", why)
            return WHOLE_ORDER
        values["time"] = scaled(1, unit.size, SECONDS[records.cells.time_unit or "second"])
    elif pieces is None and has_quantities and (time_per or table.has("fixed_time")):
        pieces = WHOLE_ORDER if time_per == "order" else 1
    elif pieces is None and quantity not in (None, 1) and "time_per" not in report.questions:
        report.ask(
            "time_per",
            f"Job {values['job']} has a quantity of {quantity:g}. "
            f"What is its time of {values['time']:g} for?",
            f"{table.top('time')}: there is a quantity, but the header does not say what "
            "the time is for; set time_per to piece or order",
            {"piece": "one piece", "order": "the whole order"},
        )
    if not pieces or quantity is not None:
        return pieces or WHOLE_ORDER
    if has_quantities:
        source = record.order if record.order and record.order.table.has("quantity") else record
        source.fault("quantity", "is empty, but the time is for a piece")
    elif time_per != "order":
        report.ask(
            "time_per",
            "The times are for a piece, but no column gives a quantity. Map one below, or is each "
            "order one piece?",
            f"{table.top(column)}: is for a piece, but no column gives a quantity; "
            "add or map one, or set time_per to order",
            {"order": "each time is for the whole order"},
        )
    return WHOLE_ORDER


def _working(record: Record, time: float, left: float, pieces: float, share: float, records: Records) -> str:
    values, table = record.values, record.table
    unit = unit_named(table.title("time" if table.has("time") else "rate").unit)
    unit = unit or (unit_named(values["unit"].unit) if "unit" in values else None)
    text, whole = amount(time, records, unit), amount(values["time"], records)
    if not table.has("time") and pieces:
        text = f"{_number(left)} pcs at {_number(pieces)} per {text.removeprefix('1 ')}"
    elif pieces:
        count = f"{_number(left)} pcs" + f" left of {_number(values['quantity'])}" * (share != 1)
        text = f"{count} x {text}" + f" per {_number(pieces)}" * (pieces != 1)
    elif share != 1:
        text = f"{_number(100 * share)}% left of {text}"
    return whole if text == whole else f"{text} = {whole}"


def amount(time: float, records: Records, unit: Unit | None = None) -> str:
    """Spell a time of the shop in some unit, or in its own."""
    if records.cells.time_unit is None:
        return _number(time)
    own = SECONDS[records.cells.time_unit]
    size = unit.size if unit else own
    return f"{_number(time * own / size)} {SIGNS[size]}"


def _number(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")
