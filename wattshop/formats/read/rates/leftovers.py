"""What a table of rates holds beside its times and values, and may still matter."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import tzinfo

from wattshop.formats.read.errors import listed
from wattshop.formats.read.grids.grid import Row, text_of
from wattshop.formats.read.rates.columns import Table
from wattshop.formats.read.rates.headings import EUROS, Heading, heading
from wattshop.formats.read.values.dates import months
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.words import pattern

_MOST_CHOICES, _MOST_FLAGS = 100, 5
_SEASON = re.compile(
    rf"(?i)({pattern('rates.time_of_year')})|\b[a-zä]{{3,9}}(?: ?- ?| to | bis )[a-zä]{{3,9}}"
)
_REPEATED_SHARE = 0.25
"""Fewer repeated times may come from a clock change, or be a slip."""


def choose_rows(table: Table, defaults: list[Row], has_zone: bool) -> None:
    """Keep the rows of one area, season or auction, if a column tells several apart."""
    rows, report, seasons = table.rows, table.report, [each for each in table.others() if each.is_season]
    times = [each.index for each in (table.date, table.days, table.start, table.quarter) if each]
    season = None
    for column in table.others():
        if column in (table.value, table.days) or column.unit or column.has("price"):
            continue
        labels = [column.label(row).replace("=", ":") for row in rows]
        names = [name for name in dict.fromkeys(labels) if name]
        is_season = table.is_tariff and column.is_season and not season
        if len(set(labels)) < 2 - is_season or not names:
            continue
        keys = [tuple(map(row.cells.get, times)) for row in rows]
        at: dict[object, set[str]] = defaultdict(set)
        for key, label in zip(keys, labels, strict=True):
            at[key].add(label)
        shared = [len(each) for each in at.values() if len(each) > 1]
        if shared and column.has("sequence"):
            report.note(f"{column.place} has several rows for a period. The first sequence was read.")
            first = {key: min(each, key=_number) for key, each in at.items()}
            rows = [row for row, key, label in zip(rows, keys, labels, strict=True) if label == first[key]]
            continue
        splits = len(shared) > _REPEATED_SHARE * len(at) and len(names) <= 2 * max(shared)
        is_flag = 1 < len(names) <= min(_MOST_FLAGS, len(rows) / 2) and not any(map(is_number, names))
        # Under a default, no gap or overlap would show that a column limits a tariff's rows.
        may_limit = bool(defaults) if table.is_tariff else is_flag and not column.has("season", "unit")
        choices = {name: f"the rows for {name} hold" for name in names[:_MOST_CHOICES]}
        if is_season:
            season = column
            if has_zone and len(seasons) == 1 and _fill_the_year(names, [*map(column.label, defaults)]):
                choices = {"months": "each row holds in its months of this year and the next"} | choices
        elif not splits and may_limit and not column.is_harmless():
            choices = {"all": "every row holds"} | choices
        elif not splits and not (column.has("unit") and len(names) > 1):
            continue
        if "" in labels:
            choices["none"] = "only the rows that leave it empty hold"
        guess, column.is_asked = next(iter(choices.values())), True
        detail = f"it may limit rows to {listed(names, 5)}. For the whole plan, {guess}."
        said = report.answer("which_rows", column.text or column.letter, column.place, detail, choices)
        if said == "months":
            table.months = column
        elif said != "all":
            rows = [row for row, label in zip(rows, labels, strict=True) if label in ("", said)]
    table.rows = rows


def _fill_the_year(names: list[str], of_defaults: list[str]) -> bool:
    """Do all name months, and does a default or one of them hold in every month?"""
    named = [*map(months, names)]
    return all(named) and (of_defaults == [""] if of_defaults else len(set().union(*named)) == 12)


def _number(label: str) -> str:
    return "".join(filter(str.isdigit, label)) or label


def doubt_other_numbers(table: Table, option: str) -> None:
    """Numbers beside the values may be the real ones, or a fee on top, unless their header says otherwise."""
    value, others = table.value, [each for each in table.others() if any(map(is_number, each.sample))]
    if names := [each.name for each in others if not (each is value or each.is_season or each.is_harmless())]:
        detail = f"the numbers in column {', '.join(names[:10])} were not used, not even as a fee."
        is_unique = value.text and [each.text for each in table.others()].count(value.text) == 1
        choice = {value.text if is_unique else value.letter: "this column alone counts"}
        table.report.doubt("unused_numbers", value.place, detail, option, choice)


def captions(table: Table, around: Sequence[Row]) -> list[Heading]:
    """Return what may name a unit or a zone: titles, footnotes, and the columns that hardly change."""
    texts = [" ".join(map(text_of, row.cells.values())) for row in around]
    for column in (each for each in table.others() if each is not table.value):
        said = [*filter(None, dict.fromkeys(map(column.label, table.rows)))]
        is_zone = {*column.rest} & {"zone", "Zone"}
        for text in said if len(said) < 3 else ():
            if column.has("zone") or (is_zone and (column.has("time") or ":" in text)):
                text = f"timezone {'UTC' * (text[0] in '+-')}{text}"
            texts.append(f"{text} unit" if column.has("unit") or text in EUROS else text)
    return [heading(text[:300]) for text in texts]


def doubt_limits(table: Table, zone: tzinfo | None) -> None:
    """A tariff holds in every week, on the shop's own clock, whatever the words in and around it say."""
    value, asked = table.value, [each for each in table.others() if each.is_asked]
    texts = [each.label(row)[:300] for each in table.others() if each not in asked for row in table.rows]
    texts += [] if asked else [each.text for each in table.captions]
    seasons = (found[0] for text in texts for found in _SEASON.finditer(text) if found[1] or months(found[0]))
    is_limited = value.has("season") or (value.has("days") and "ahead" not in value.text.lower())
    if limit := zone or next(seasons, "some days" * is_limited):
        detail = f"the file may limit the tariff to {limit}, but it was taken to hold always."
        choices = {"always": "it holds in every week, on the shop's own clock"}
        table.answer("tariff_limit", value.place, detail, choices)
