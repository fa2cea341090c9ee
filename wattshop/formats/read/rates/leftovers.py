"""What a table of rates holds beside its times and values, and may still matter."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import tzinfo

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import listed
from wattshop.formats.read.grids.grid import Row, text_of
from wattshop.formats.read.rates.columns import Columns
from wattshop.formats.read.rates.headings import EUROS, Heading, heading
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.numbers import is_number

_MOST_CHOICES, _MOST_FLAGS = 100, 5
_REPEATED_SHARE = 0.25
"""Fewer repeated times may come from a clock change, or be a slip."""


def chosen_rows(columns: Columns, rows: Sequence[Row], is_open: bool, report: Report) -> Sequence[Row]:
    """Return the rows of one area, season or auction, if a column tells several apart.

    `is_open` says that a tariff has a default, so that no gap or overlap would show such a column.
    """
    times = [index for index in (columns.date, columns.days, columns.start) if index is not None]
    has_season = False
    for index in sorted(set(columns.others()) - {columns.value, columns.days}):
        title = columns.headings[index]
        if title.unit or "price" in title.parts:
            continue
        labels = [text_of(row.cells.get(index, "")).replace("=", ":") for row in rows]
        names = [name for name in dict.fromkeys(labels) if name]
        is_season = columns.is_tariff and index in columns.seasons and not has_season
        if len(set(labels)) < 2 - is_season or not names:
            continue
        keys = [tuple(row.cells.get(each) for each in times) for row in rows]
        at: dict[object, set[str]] = defaultdict(set)
        for key, label in zip(keys, labels, strict=True):
            at[key].add(label)
        shared = [len(each) for each in at.values() if len(each) > 1]
        if shared and "sequence" in title.parts:
            report.note(f"{columns.place(index)} has several rows for a period. The first sequence was read.")
            rows = [
                row
                for row, key, label in zip(rows, keys, labels, strict=True)
                if _number(label) == min(map(_number, at[key]))
            ]
            continue
        splits = len(shared) > _REPEATED_SHARE * len(at) and len(names) <= 2 * max(shared)
        is_flag = 1 < len(names) <= min(_MOST_FLAGS, len(rows) / 2) and not any(map(is_number, names))
        is_unknown = (is_open if columns.is_tariff else is_flag) and not columns.is_harmless(index)
        is_unknown &= columns.is_tariff or not title.parts & {"season", "unit"}
        if splits or is_season or is_unknown or ("unit" in title.parts and len(names) > 1):
            has_season |= is_season
            choices = {name: f"the rows for {name} hold" for name in names[:_MOST_CHOICES]}
            if is_unknown and not (splits or is_season):
                choices = {"all": "every row holds"} | choices
            if "" in labels:
                choices["none"] = "only the rows that leave it empty hold"
            guess = next(iter(choices.values()))
            detail = f"it may limit rows to {listed(names, 5)}. For the whole plan, {guess}."
            said = report.answer(
                "which_rows",
                title.text or get_column_letter(index + 1),
                columns.place(index),
                detail,
                choices,
            )
            rows = [
                row for row, label in zip(rows, labels, strict=True) if said == "all" or label in ("", said)
            ]
    return rows


def _number(label: str) -> str:
    return "".join(filter(str.isdigit, label)) or label


def doubt_other_numbers(columns: Columns, option: str, report: Report) -> None:
    """Numbers beside the values may be the real ones, or a fee on top, unless their header says otherwise."""
    others = [
        columns.name(index)
        for index in set(columns.others()) - columns.seasons - {columns.value}
        if any(map(is_number, columns.cells(index))) and not columns.is_harmless(index)
    ]
    if others:
        detail = f"the numbers in column {', '.join(sorted(others)[:10])} were not used, not even as a fee."
        choice = {
            columns.headings[columns.value].text
            or get_column_letter(columns.value + 1): "this column alone counts"
        }
        report.doubt("unused_numbers", columns.place(columns.value), detail, option, choice)


def captions(columns: Columns, around: Sequence[Row], rows: Sequence[Row]) -> list[Heading]:
    """Return what may name a unit or a zone: titles, footnotes, and the columns that hardly change."""
    texts = [" ".join(map(text_of, row.cells.values())) for row in around]
    for index in set(columns.others()) - {columns.value}:
        title = columns.headings[index]
        said = [*dict.fromkeys(text_of(row.cells[index]) for row in rows if index in row.cells)]
        for text in said if len(said) < 3 else ():
            if "zone" in title.parts or (
                {*title.rest} & {"zone", "Zone"} and ("time" in title.parts or ":" in text)
            ):
                text = f"timezone {'UTC' * (text[0] in '+-')}{text}"
            texts.append(f"{text} unit" if "unit" in title.parts or text in EUROS else text)
    return [columns.headings[columns.value], *(heading(text[:300]) for text in texts)]


def doubt_limits(columns: Columns, zone: tzinfo | None, report: Report) -> None:
    """A tariff holds in every week, on the shop's own clock, whatever its header says."""
    title = columns.headings[columns.value]
    if zone or "season" in title.parts or ("days" in title.parts and "ahead" not in title.text.lower()):
        detail = f"the file may limit the tariff to {zone or 'some days'}, but it was taken to hold always."
        choices = {"always": "it holds in every week, on the shop's own clock"}
        report.answer("tariff_limit", columns.subject, columns.place(columns.value), detail, choices)
