"""Reads a file for a form: what was understood, and what is left to ask, even if it is refused."""

from dataclasses import dataclass

from wattshop.formats.read.errors import MalformedError, TooLargeError
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.reading import Reading, Screen, read_source
from wattshop.formats.read.report import Doubt, Question, Report, SheetReading, Working
from wattshop.formats.read.shops.known import Known
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.source import Source
from wattshop.model import Fault, InputError, Instance


@dataclass(frozen=True)
class Preview:
    """`reading` is None while there are `errors`, or questions that need an answer."""

    reading: Reading | None
    notes: list[str]
    errors: list[Fault]
    questions: list[Question]
    sheets: list[SheetReading]
    doubts: list[Doubt]
    workings: list[Working]


def preview_file(
    data: bytes, options: ReadOptions, limits: ReadLimits, screen: Screen, known: Instance | None = None
) -> Preview:
    """Raise InputError only if the bytes cannot be read at all."""
    report, reading, faults = Report(options.answers), None, []
    try:
        reading = read_source(data, Source(options, limits, Known(known), report), screen)
    except (MalformedError, TooLargeError):
        raise
    except InputError as error:
        faults = error.faults
    return Preview(
        reading,
        [note for note in (reading or report).notes if note not in report.asked_in_notes],
        [fault for fault in faults if fault.detail not in report.asked],
        list(report.questions.values()),
        list(report.sheets.values()),
        report.doubts,
        report.workings,
    )
