"""What the next export of a shop lacks, and takes from the shop as it is known."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from wattshop.formats.read.errors import listed
from wattshop.formats.read.options import over_profile
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.nights import machines_of
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.outside import OUTSIDE
from wattshop.formats.read.values.shift_cells import DAYS
from wattshop.formats.read.values.units import SECONDS, scaled
from wattshop.model import Instance, parse
from wattshop.model.setups import ANY

_MOMENTS, _DURATIONS = ("start", "end", "available_from"), ("time", "min_off_time", "transport_time")


def kept_profile(known: Instance | None, name: str = "profile") -> dict[str, Any]:
    """Return a profile that a shop keeps in its metadata."""
    kept = known.metadata.get(name) if known and isinstance(known.metadata, dict) else None
    return kept if isinstance(kept, dict) else {}


def next_options(given: Mapping[str, Any], known: Instance | None) -> ReadOptions:
    """Return the given options over a known shop's clock, and that over its profile."""
    if known is None:
        return parse(ReadOptions, given)
    kept = {name: value for name, value in kept_profile(known).items() if name in ReadOptions.model_fields}
    clock = known.model_dump(mode="json", include={"name", "time_unit", "start_time", "time_zone"})
    merged = over_profile(given, over_profile(clock, kept))
    if known.zone and not merged.get("time_zone"):
        try:
            start = datetime.fromisoformat(merged["start_time"])
            merged["start_time"] = start.replace(tzinfo=start.tzinfo or known.zone).isoformat()
        except (TypeError, ValueError):
            pass  # The options say what is wrong with it.
    return parse(ReadOptions, merged)


def step_key(step_id: str | None) -> str | None:
    """A spreadsheet drops the zeros of 0010, which must not make it another step."""
    return step_id and step_id.lstrip("0")


class Known:
    """A shop, or none. `stages` has each machine's stage, in the order of the route."""

    def __init__(self, shop: Instance | None) -> None:
        self.shop = shop
        self.stages: dict[str, str] = {}
        self.metadata: dict[str, dict[str, Any]] = defaultdict(dict)
        self.jobs = {job.id: job for job in shop.jobs} if shop else {}
        self.has_steps = any(job.steps for job in self.jobs.values())
        self._drawn: dict[tuple[str | None, ...], Counter[float]] = defaultdict(Counter)
        for stage in shop.stages if shop else ():
            self.stages |= {each.id: stage.id for each in stage.machines}
            self.metadata |= {m.id: m.metadata for m in stage.machines if isinstance(m.metadata, dict)}
        for job in self.jobs.values():
            for step, options in [(step_key(each.id), each.options) for each in job.steps] or [
                (None, job.options)
            ]:
                for option in options:
                    for count in range(4):
                        self._drawn[option.machine, *(option.mode, job.id, step)[:count]][option.power] += 1

    def power(self, machine: str, *used: str | None) -> float | None:
        """Return what a machine drew most often in the most similar work, or else what an idle one keeps.

        `used` are a mode, a job and a `step_key`.
        """
        for count in range(len(used), -1, -1):
            if powers := self._drawn.get((machine, *used[:count])):
                return powers.most_common(1)[0][0]
        power = self.metadata[machine].get("power")
        return power if isinstance(power, int | float) else None

    def add_rates(self, document: dict[str, Any]) -> None:
        if self.shop:
            lacking = {name for name in ("price", "currency", "carbon_intensity") if not document.get(name)}
            document |= self._carried(document, lacking)

    def add_machines(self, document: dict[str, Any], said: Collection[str], report: Report) -> None:
        """`said` are the file's kinds of table, and its columns."""
        if self.shop is None:
            return
        old = self._carried(document, {"stages", "calendars"})
        stages = {stage["id"]: stage for stage in old["stages"]}
        machines = {machine["id"]: machine for stage in old["stages"] for machine in stage["machines"]}
        replaced = {"shifts": "calendar", "downtime": "downtime", "setups": "setups"}
        dropped = {"current_family", *(field for kind, field in replaced.items() if kind in said)}
        for stage in document["stages"]:
            stage.update(stages.get(stage["id"], {}) | stage)
            for machine in stage["machines"]:
                # A new machine works when the others of its stage do.
                peers = stages.get(stage["id"], {"machines": [*machines.values()]})["machines"]
                hours = {name: peers[0][name] for name in ("calendar", "pausable") if name in peers[0]}
                hours = {} if machine["id"].endswith(OUTSIDE) else hours
                kept = {k: v for k, v in machines.get(machine["id"], hours).items() if k not in dropped}
                setups = {
                    (each["from"], each["to"]): each
                    for each in kept.pop("setups", ())
                    # Those for one family, whatever ran before, came from yesterday's column.
                    if "setup_time" not in said or each["from"] != ANY or each["to"] == ANY
                }
                setups |= {(each["from"], each["to"]): each for each in machine.get("setups", ())}
                machine.update(kept | machine | ({"setups": [*setups.values()]} if setups else {}))
        calendars = {each["id"]: each for each in old.get("calendars", ())}
        before, now = _weeks(old), _weeks(document)
        if changed := [name for name in now if before.get(name, now[name]) != now[name]]:
            report.note(f"The file's weekly shifts replace the ones that {listed(changed)} had so far.")
        # A sheet of shifts says nothing against a holiday or an extra shift that the planner has added.
        for each in document.get("calendars", ()):
            each.update(calendars.pop(each["id"], {}) | each)
        used = {each.get("calendar") for stage in document["stages"] for each in stage["machines"]}
        if lacking := [each for name, each in calendars.items() if name in used]:
            document["calendars"] = [*document.get("calendars", ()), *lacking]

    def _carried(self, document: dict[str, Any], fields: set[str]) -> dict[str, Any]:
        """Return some fields of the shop, with their times in the terms of the document's clock."""
        shop = self.shop
        assert shop is not None
        new = SECONDS.get(document.get("time_unit", "second"), 1)
        old = SECONDS[shop.time_unit] if shop.time_unit else new

        def carried(name: str, value: Any) -> Any:
            if isinstance(value, dict) and name != "metadata":
                return {field: carried(field, each) for field, each in value.items()}
            if isinstance(value, list) and name != "metadata":
                return [carried(name, each) for each in value]
            if not isinstance(value, float) or name not in (*_MOMENTS, *_DURATIONS):
                return value
            clock = shop.clock(value) if name in _MOMENTS else None
            return clock.isoformat() if clock else scaled(value, old, new)

        fields_set: dict[str, Any] = carried("", shop.model_dump(include=fields, exclude_defaults=True))
        return fields_set


def _weeks(document: dict[str, Any]) -> dict[str, set[tuple[str, str, str]]]:
    """Return the weekly shifts of each machine that has some in the document."""
    shifts = {each["id"]: each.get("shifts", ()) for each in document.get("calendars", ())}
    weeks: dict[str, set[tuple[str, str, str]]] = defaultdict(set)
    for machine in machines_of(document):
        for each in shifts.get(machine.get("calendar"), ()):
            weeks[machine["id"]] |= {(day, each["start"], each["end"]) for day in each.get("days", DAYS)}
    return weeks
