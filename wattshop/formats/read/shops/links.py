"""Which orders wait for which: from a column of parent orders or of predecessors, and from subassemblies."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.headers.context import ORDER_LIST, bare
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.vocabulary import LINKS
from wattshop.formats.read.shops.records import Record
from wattshop.formats.read.shops.source import Source


def parts_of(rows: list[Record], jobs: Collection[str], source: Source) -> dict[str, list[str]]:
    """Return which of the open `jobs` each waits for. `rows` have the closed work and the orders too."""
    parts: dict[str, dict[str, tuple[Record, str]]] = defaultdict(dict)
    for count, (record, column, whole, part) in enumerate(_links(rows, jobs, source)):
        if count >= (most := source.limits.options):
            raise refused(f"{record.where(column)}: the links between jobs are past the limit of {most:,}")
        parts[whole].setdefault(part, (record, column))
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        record, column = parts[cycle[0]][cycle[1]]
        chain = ", which waits for ".join(map(shown, cycle[1:10]))
        record.fault(column, f"{shown(cycle[0])} waits for {chain}; none could ever start, so remove a link")
    return {job: list(own) for job, own in parts.items()}


def _links(
    rows: list[Record], jobs: Collection[str], source: Source
) -> Iterator[tuple[Record, str, str, str]]:
    """Yield a cell, an open job, and one that it waits for."""
    said = [(r, column, r.values[column]) for r in rows for column in LINKS if column in r.values]
    for record in (record for record in rows if "order" in record.values):
        if key(record.table.title("lot").name) in keys("column.assembly"):
            said.append((record, "lot", f"{record.values['order']}/0"))
    # An order stands for all its open jobs, and a closed one for none.
    named: dict[str, dict[str, None]] = defaultdict(dict)
    for values in (record.values for record in rows) if said else ():
        for name in (values["job"], values.get("order", values["job"])):
            named[name] |= {values["job"]: None} if values["job"] in jobs else {}
    nearly = {bare(name): own for name, own in named.items()}
    lacking: dict[str, dict[str, Record]] = defaultdict(dict)
    cells: dict[tuple[str, str, str], Record] = {}
    for record, column, text in said:
        cells.setdefault((record.values["job"], column, text), record)
    for (job, column, text), record in cells.items():
        for name in [text] if text in named else filter(bare, ORDER_LIST.split(text)):
            others = named.get(name, nearly.get(bare(name)))
            if others is None and named[job]:
                lacking[column].setdefault(name, record)
            for own, other in ((own, other) for own in named[job] for other in others or ()):
                if column == "after":
                    yield record, column, own, other
                # The top of a tree is often its own parent.
                elif own not in (others or ()):
                    yield record, column, other, own
    if lacking["parent"]:
        source.report.note(
            f"Parent orders that the file lacks wait for nothing: {listed(lacking['parent'])}."
        )
    if unknown := [name for name in lacking["after"] if name not in source.known.jobs]:
        detail = f"the file has no order {listed(unknown)}, so nothing waits for it."
        place = lacking["after"][unknown[0]].where("after")
        source.report.answer("unknown_predecessor", "", place, detail, {"finished": "such an order is done"})
