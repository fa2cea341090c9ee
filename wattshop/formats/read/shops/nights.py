"""What machines do outside their shifts, which no export says: whether work pauses, and they are off."""

from typing import Any

from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.values.units import SECONDS

_NIGHT = 4 * 3600
"""In seconds: longer than any break, and shorter than the night between two shifts."""
_PAUSES = {
    "yes": "it pauses, and goes on in the next shift",
    "no": "each operation must fit into one stretch",
}
_SWITCHES = {
    "overnight": "yes, when they stand still for four hours or more",
    "when_idle": "yes, whenever they wait",
    "never": "no, they stay on standby",
}


def machines_of(document: dict[str, Any]) -> list[dict[str, Any]]:
    return [machine for stage in document["stages"] for machine in stage["machines"]]


def add_answers(document: dict[str, Any], options: ReadOptions) -> None:
    """The options hold for the machines whose rows are silent."""
    for machine in machines_of(document):
        if options.pausable:
            machine.setdefault("pausable", options.pausable == "yes")
        if options.switch_off and "switch_energy" not in machine:
            machine["switch_energy"] = None if options.switch_off == "never" else 0.0
            if options.switch_off == "overnight" and "time_unit" in document:
                machine.setdefault("min_off_time", _NIGHT / SECONDS[document["time_unit"]])


def ask_about_nights(document: dict[str, Any], report: Report) -> None:
    """Either has a sound default, so neither is a doubt."""
    shifted = [machine for machine in machines_of(document) if "calendar" in machine]
    if shifted and not any("pausable" in machine for machine in shifted):
        ask_about_pauses(report, "No operation pauses at the end of a shift", required=False)
    if any(machine.get("standby_power") and "switch_energy" not in machine for machine in shifted):
        report.ask(
            "switch_off",
            "Are the machines switched off outside their shifts?",
            "Machines without a switch energy draw their standby power outside the shifts too. If they are "
            "switched off, set switch_off to overnight or when_idle.",
            _SWITCHES,
            required=False,
        )


def ask_about_pauses(report: Report, found: str, *, required: bool) -> None:
    detail = f"{found}. If work pauses overnight, set pausable to yes."
    report.ask("pausable", "Does work pause overnight?", detail, _PAUSES, required=required)
