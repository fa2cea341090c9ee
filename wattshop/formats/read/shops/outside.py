"""Outside work: a partner does it, so it takes time but none of the shop's machines."""

from typing import Any

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Row
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import WHOLE_ORDER, Title, time_unit_in
from wattshop.formats.read.headers.vocabulary import JOBS, OF_MACHINES, ROUTING
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.shift_cells import is_flag, is_no
from wattshop.formats.read.values.units import DAY, amounts, unit_named
from wattshop.formats.read.words import finder

OUTSIDE = " (outside)"
"""Ends the name of a machine that stands for a partner."""
_NAMED = finder("cell.outside")
_TELLING = ("machine", "stage", "time", "rate", "unit", "outside", "inside", "outside_time")
_CHOICES = {"machine": "it is done here, one order at a time", "wait": "it is a wait that takes no machine"}
_OF_THE_SHOP = (
    *(each for each in OF_MACHINES if each != "transport_time"),
    "other_machine",
    "mode",
    "operation_family",
)


class Outside:
    """Tells which rows of a table are outside work."""

    def __init__(self, table: Table, report: Report, is_ours: bool) -> None:
        self._table, self._report, self._is_ours = table, report, is_ours
        self._may_have = table.kind in (JOBS, ROUTING) and not table.has("step_label")
        self._telling = [table.columns[column] for column in _TELLING if column in table.columns]
        self._found: dict[tuple[object, ...], bool] = {}

    def holds(self, row: Row) -> bool:
        # A table has many rows, and few that differ in what tells.
        if self._may_have and (cells := tuple(map(row.cells.get, self._telling))) not in self._found:
            self._found[cells] = self._is_flagged(row) or self._is_wait(row)
        return self._may_have and self._found[cells]

    def mark(self, row: Row, values: dict[str, Any]) -> None:
        """Put a row of outside work on a machine of its own."""
        name = (self._centre(row) or "partner") + OUTSIDE
        values["time"] = values.get("outside_time") or values.get("time", 0.0)
        if values.get("outside_time") or not values["time"] or self._is_in_days(row):
            values |= {"unit": Title("", "d", WHOLE_ORDER)}
            values.pop("base_quantity", None)
        for column in _OF_THE_SHOP:
            values.pop(column, None)
        values |= {"machine": name, "stage": name, "power": 0.0, "is_outside": True}

    def _is_flagged(self, row: Row) -> bool:
        outside, inside = (self._table.text(row, column) for column in ("outside", "inside"))
        return (is_flag(outside) and not is_no(outside)) or is_no(inside)

    def _is_wait(self, row: Row) -> bool:
        centre, has_lead_time = self._centre(row), self._table.lasts(row, "outside_time")
        if has_lead_time and not self._table.has_time(row):
            return True
        is_suspect = has_lead_time or self._is_in_days(row) or (_NAMED.search(centre) and not self._is_ours)
        # The planner may also answer for a work centre that gives no cause for doubt.
        if not is_suspect and not self._report.is_answered("outside", centre):
            return False
        detail = f"{shown(centre)} may be outside work. It was read as a machine, at which orders queue."
        return self._report.answer("outside", centre, self._table.prefix, detail, _CHOICES) == "wait"

    def _centre(self, row: Row) -> str:
        return (
            self._table.text(row, "machine")
            or self._table.text(row, "stage")
            or self._table.constants.get("machine", "")
        )

    def _is_in_days(self, row: Row) -> bool:
        unit = time_unit_in(self._table.text(row, "unit"))
        units = (
            [unit_named(unit.unit)] if unit else [each for _, each in amounts(self._table.text(row, "time"))]
        )
        return DAY in units
