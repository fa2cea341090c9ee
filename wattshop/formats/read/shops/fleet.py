"""The stages and machines of a shop, as its rows bring them up."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import fold
from wattshop.formats.read.headers.vocabulary import CAPACITY, MACHINE_COLUMNS
from wattshop.formats.read.shops.names import listed_names, look
from wattshop.formats.read.shops.records import Entry, Record
from wattshop.formats.read.values.units import scaled
from wattshop.formats.read.words import words

_ALL = set(map(fold, words("cell.all_machines")))
_MOST_ALIKE = 200
_NUMBERED = "; if the numbers only order each job's steps, set columns to 'stage=sequence'"


class Fleet:
    def __init__(self) -> None:
        self.stages: dict[str, Entry] = {}
        self.machines: dict[str, Entry] = {}

    def add(self, record: Record) -> None:
        """Take what a row of jobs or of machines says."""
        name, stage = record.values["machine"], record.values.get("stage")
        if name not in self.machines:
            if stage is None:
                self._unknown(record, name)
                return
            self.machines[name] = Entry(record, "machine", id=name)
            if stage not in self.stages:
                self.stages[stage] = Entry(record, "stage", id=stage, machines=[])
            self.stages[stage]["machines"].append(self.machines[name])
        machine = self.machines[name]
        home = machine.record.values["stage"]
        if stage not in (None, home):
            advice = _NUMBERED if home.isdigit() else ""
            record.disagree(machine.record, "stage", f"machine {shown(name)}", advice)
        machine.merge(record, (*MACHINE_COLUMNS, *CAPACITY), "machine")
        self.stages[home].merge(record, ("transport_time",), "stage")

    def add_capacity(
        self, jobs: Iterable[Entry], kept: Mapping[str, dict[str, Any]], most_options: int
    ) -> None:
        """Repeat each machine by its count, and stretch its times by its efficiency.

        Both stay in its metadata. `kept` is that of a known shop, for an export without a sheet of machines.
        """
        alike: dict[str, tuple[list[str], float]] = {}
        for name, machine in list(self.machines.items()):
            said = {column: machine.pop(column) for column in CAPACITY if column in machine}
            if not said and isinstance(before := kept.get(name, {}).get("capacity"), dict):
                said = {k: v for k in CAPACITY if isinstance(v := before.get(k), int | float) and v > 0}
            count, efficiency = (said.get(column, 1) for column in CAPACITY)
            if count not in range(1, _MOST_ALIKE + 1):
                machine.source("count").fault("count", f"must be a whole number from 1 to {_MOST_ALIKE}")
            elif (count, efficiency) != (1, 1):
                names = [name, *(f"{name} #{k}" for k in range(2, int(count) + 1))]
                copies = [Entry(machine.record, "machine", **machine | {"id": each}) for each in names[1:]]
                stage = self.stages[machine.record.values["stage"]]
                stage["machines"] += [each for each in copies if each["id"] not in self.machines]
                machine["metadata"] = machine.get("metadata", {}) | {"capacity": said}
                alike[name] = names, efficiency
                machine.record.report.note(
                    f"Machine {shown(name)} has a count of {count:g} and an efficiency of {efficiency:.0%}."
                )
        for job in jobs if alike else ():
            options = {each.record.option(each["machine"]): each for each in job["options"]}
            for option in [each for each in options.values() if each["machine"] in alike]:
                names, efficiency = alike[option["machine"]]
                time = scaled(option["time"], 1, efficiency)
                options |= {
                    option.record.option(each): Entry(
                        option.record, "machine", **option | {"machine": each, "time": time}
                    )
                    for each in names
                }
            job["options"] = list(options.values())
            if (most_options := most_options - len(options)) < 0:
                raise refused(
                    f"{job.record.where()}: with the machines' counts, the options are past their limit"
                )

    def named(self, record: Record, text: str) -> list[Entry]:
        """Return the machines that a cell names: one, a list, a stage, or all."""
        if text in self.machines or text in self.stages:
            return self._own(text)
        if text == "*" or fold(text) in _ALL:
            return list(self.machines.values())
        try:
            names = listed_names(text, self.machines.keys() | self.stages.keys())
        except ValueError:
            names = [text]
        if len(names) > 1:
            return [machine for name in names for machine in self.named(record, name)]
        self._unknown(record, text)
        return []

    def mentioned(self, text: str) -> list[Entry]:
        """Return the machines, or those of the stages, that the first line to name any does."""
        for line in map(look, text.splitlines()):
            found: list[Entry] = []
            # The longest first, so that `oven 2` is not also `oven`.
            for name in sorted({*self.machines, *self.stages}, key=lambda name: (-len(name), name)):
                if look(name) in line and not name.isdigit():
                    line, count = re.subn(rf"(?<![a-z0-9]){re.escape(look(name))}(?![a-z0-9])", "\n", line)
                    found += self._own(name) if count else []
            if found:
                return list({machine["id"]: machine for machine in found}.values())
        return []

    def _own(self, name: str) -> list[Entry]:
        return [self.machines[name]] if name in self.machines else list(self.stages[name]["machines"])

    def _unknown(self, record: Record, name: str) -> None:
        looks = {look(each): each for each in list(self.machines)[:2000]}
        close = difflib.get_close_matches(look(name), looks, 1, 0.7)
        hint = f"; did you mean {shown(looks[close[0]])}?" if close else ""
        record.fault("machine", f"no row gives the machine {shown(name)} a stage{hint}")
