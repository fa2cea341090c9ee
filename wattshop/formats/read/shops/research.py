"""The two text layouts of the research benchmarks.

Both give the counts of jobs and stages, then each stage's count of identical machines, then the times.
With both counts on the first line, a row of times is a stage; with a line for each, it is a job.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.shops.options import Layout
from wattshop.model.times import LATEST_TIME

_OPENING = re.compile(r"\s*\d+\s+\d+\s+\d+(?:\s|$)")
_COUNT = re.compile(r"0?[1-9][0-9]{0,8}")
_TIME = re.compile(r"[0-9]{1,10}(?:\.[0-9]+)?")


class _Line(NamedTuple):
    number: int
    words: list[str]


def is_research(text: str) -> bool:
    return bool(_OPENING.match(text))


def research_document(
    text: str, layout: Layout | None, limits: ReadLimits, notes: list[str]
) -> dict[str, Any]:
    """Return a research file as an instance's JSON. It has no energy data, so every power is 1."""
    if text.count("\n") + text.count("\r") > 2 * limits.rows:
        raise refused(f"the file has too many rows: the limit is {limits.rows:,}")
    lines = [_Line(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    heading = 2 if len(lines[0].words) == 1 else 1
    sizes = [count for line in lines[:heading] for count in _counts(line)]
    if len(sizes) != 2 or len(lines) == heading:
        raise refused(f"row {lines[0].number}: expected the counts of jobs and stages, and nothing else")
    jobs, stages = sizes
    machines = _counts(lines[heading])
    if len(machines) != stages:
        row = lines[heading].number
        raise refused(f"row {row}: expected {stages} counts of machines, but found {len(machines)}")
    if jobs * stages > limits.operations or jobs * sum(machines) > limits.options:
        raise refused(
            f"{jobs:,} jobs on {sum(machines):,} machines in {stages:,} stages is past the limit of "
            f"{limits.operations:,} operations or {limits.options:,} options"
        )
    rows = lines[heading + 1 :]
    if layout is None and jobs != stages and len(rows) in sizes:
        layout = "job_rows" if len(rows) == jobs else "stage_rows"
    elif layout is None:
        layout = "job_rows" if heading == 2 else "stage_rows"
        notes.append(f"The times were read as {layout}, as the first lines imply. Otherwise, set layout.")
    if layout == "job_rows":
        return _document(machines, _matrix(rows, jobs, stages, "job"))
    return _document(machines, zip(*_matrix(rows, stages, jobs, "stage"), strict=True))


def _check(line: _Line, test: Callable[[str], object], wanted: str) -> None:
    for column, word in enumerate(line.words, 1):
        if not test(word):
            raise refused(f"row {line.number}, column {column}: {shown(word)} is not {wanted}")


def _is_time(word: str) -> bool:
    return bool(_TIME.fullmatch(word)) and float(word) <= LATEST_TIME


def _counts(line: _Line) -> list[int]:
    _check(line, _COUNT.fullmatch, "a count from 1 to 999,999,999")
    return [int(word) for word in line.words]


def _matrix(rows: list[_Line], height: int, width: int, noun: str) -> list[list[float]]:
    if len(rows) != height:
        end = f"row {rows[-1].number}: " if rows else ""
        raise refused(f"{end}expected {height} rows of times, one for each {noun}, but found {len(rows)}")
    for row in rows:
        if len(row.words) != width:
            raise refused(f"row {row.number}: expected {width} times, but found {len(row.words)}")
        _check(row, _is_time, f"a time from 0 to {LATEST_TIME:,.0f}")
    return [[float(word) for word in row.words] for row in rows]


def _document(counts: list[int], times_by_job: Iterable[Sequence[float]]) -> dict[str, Any]:
    names = [[f"S{s}M{m}" for m in range(1, count + 1)] for s, count in enumerate(counts, 1)]
    stages, jobs = [], []
    for s, stage in enumerate(names, 1):
        machines = [{"id": name, "standby_power": 0, "switch_energy": 0} for name in stage]
        stages.append({"id": f"S{s}", "machines": machines})
    for j, times in enumerate(times_by_job, 1):
        options = [{"machine": m, "time": time, "power": 1} for s, time in enumerate(times) for m in names[s]]
        jobs.append({"id": f"J{j}", "options": options})
    return {"stages": stages, "jobs": jobs}
