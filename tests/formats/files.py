"""Small files for the readers' tests."""

import io
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from wattshop.formats import ReadOptions, read_file, read_instance
from wattshop.model import InputError, Instance, parse
from wattshop.model.routes import Routes
from wattshop.model.times import TICKS

HEADER = "job,stage,machine,time,power"
SHEET = "xl/worksheets/sheet1.xml"
TABLES = Path(__file__).parent / "tables"
WEEK = {"time_unit": "minute", "start_time": "2027-03-01T06:00", "time_zone": "Europe/Berlin"}
CLOCK = {"time_unit": "minute", "start_time": "2027-03-01T06:00:00+01:00"}


def read(file, **options):
    """Return the instance in a file, as the JSON that it stands for."""
    data = file.encode() if isinstance(file, str) else file
    return read_instance(data, ReadOptions(**options)).model_dump(mode="json", exclude_unset=True)


def refusal(file, **options):
    with pytest.raises(InputError) as caught:
        read(file, **options)
    return str(caught.value)


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(data, name, edit):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, edit(old.read(part)) if part == name else old.read(part))
    return file.getvalue()


def reading(file, **options):
    return read_file(file.encode() if isinstance(file, str) else file, ReadOptions(**options))


def notes(file, **options):
    """Return all that the reader tells, its doubts too."""
    found = reading(file, **options)
    return "\n".join([*found.notes, *map(str, found.doubts)])


def book(**sheets):
    return saved(workbook(**sheets))


def times(shop):
    """Return each job's time on each of its machines."""
    return {job["id"]: {each["machine"]: each["time"] for each in job["options"]} for job in shop["jobs"]}


def ways(shop):
    """Spell each job's route, however it is written: `saw 5 +10 > mill eco 7 | lathe 6; after B`."""
    instance = parse(Instance, shop)
    routes, found = Routes(instance), {}
    for j, job in enumerate(instance.jobs):
        steps = []
        for options in map(routes.options, routes.route(j)):
            given = [routes.given[each] for each in options]
            said = [" ".join(filter(None, [o.machine, o.mode, o.family, f"{o.time:g}"])) for o in given]
            wait = routes.waits[options[0]] / TICKS
            steps.append(" | ".join(said) + f" +{wait:g}" * bool(wait))
        found[job.id] = " > ".join(steps) + f"; after {' '.join(job.after)}" * bool(job.after)
    return found


def route(shop):
    return {stage["id"]: [machine["id"] for machine in stage["machines"]] for stage in shop["stages"]}


def machines(shop):
    return {machine["id"]: machine for stage in shop["stages"] for machine in stage["machines"]}


def setups(shop):
    listed = {name: machine["setups"] for name, machine in machines(shop).items() if "setups" in machine}
    return {
        name: {(each["from"], each["to"]): each["time"] for each in rows} for name, rows in listed.items()
    }


def exported(name, **options):
    """Return the options and the bytes with which `read` and `reading` take a file of `tables`."""
    return {"file": (TABLES / name).read_bytes(), **WEEK, "due_dates": "end_of_day", "powers": "10"} | options


def doubts(file, **options):
    return [doubt.code for doubt in reading(file, **options).doubts]


def dues(shop):
    return {job["id"]: job.get("due", "")[5:16] for job in shop["jobs"]}
