"""What a reader tells its user on the way: notes, doubts, questions, faults, and what each sheet was."""

from collections.abc import Iterable, Mapping

from pydantic import BaseModel, Field

from wattshop.formats.read.errors import refused, shown
from wattshop.model.faults import MOST_FAULTS, InputError

_MOST_ALIKE = 20
"""Doubts of one kind. More come up as these are settled."""


class Question(BaseModel):
    """Something that the file does not say, and an option can."""

    option: str
    text: str = Field(description="For people.")
    required: bool = Field(description="Whether the file is refused without an answer.")
    choices: dict[str, str] = Field(description="Values of the option, and what each means; or none.")
    subjects: dict[str, str] = Field(
        description="If the option takes `name=value`: the names that lack one, each with a guess or ''."
    )


class Doubt(BaseModel):
    """Something in the file that may change the plan, and that the reader did not use or had to guess."""

    code: str = Field(description="Its kind, such as `unknown_status`.")
    place: str = Field(description="Where it is in the file.")
    detail: str = Field(description="For people: what was found, and what was done with it meanwhile.")
    option: str = Field(description="The option that settles it.")
    choices: list[str] = Field(description="Values for the option. If it is a list, each is one more entry.")
    labels: list[str] = Field(description="For people: what each of the choices means.")

    def __str__(self) -> str:
        advice = f" Set {self.option} to {' or '.join(map(repr, self.choices))}."
        return f"{self.place}: {self.detail}" + advice * (f"et {self.option} to" not in self.detail)


class Working(BaseModel):
    """The arithmetic behind an operation's time."""

    job: str
    stage: str
    step_id: str | None = Field(
        default=None, exclude_if=lambda name: name is None, description="Its number or name, if it has one."
    )
    text: str


class ColumnReading(BaseModel):
    """`column` is what it was read as, if anything."""

    letter: str
    header: str
    samples: list[str]
    column: str | None


class SheetReading(BaseModel):
    """`name` is null for a CSV file, and `kind` for a sheet that was ignored."""

    name: str | None
    kind: str | None
    columns: list[ColumnReading]
    choices: list[str] = Field(description="The columns that a table of its kind can have.")


class Report:
    """A reader goes on after a question or a doubt, with a guess, so that all are raised at once.

    `answers` is the option of that name.
    """

    def __init__(self, answers: Iterable[str] = ()) -> None:
        self._answers = {squeezed(name): said for name, _, said in (each.rpartition("=") for each in answers)}
        self.doubts: list[Doubt] = []
        self.workings: list[Working] = []
        self.notes: list[str] = []
        self.sheets: dict[str | None, SheetReading] = {}
        self.questions: dict[str, Question] = {}
        self.asked: list[str] = []
        self.asked_in_notes: set[str] = set()
        self._faults: list[str] = []

    def note(self, text: str) -> None:
        if (text := _sentence(text)) not in self.notes:
            self.notes.append(text)

    def doubt(self, code: str, place: str, detail: str, option: str, choices: Mapping[str, str]) -> None:
        """Raise a doubt that an option settles. `choices` are its values, each with what it means."""
        alike = [each for each in self.doubts if each.code == code]
        if len(alike) < _MOST_ALIKE and all(each.choices != [*choices] for each in alike):
            place, detail = place.removesuffix(", ") or "the file", _sentence(detail)
            offered = {"choices": [*choices], "labels": [*choices.values()]}
            self.doubts.append(Doubt(code=code, place=place, detail=detail, option=option, **offered))

    def answer(self, code: str, subject: str, place: str, detail: str, choices: Mapping[str, str]) -> str:
        """Return which of `choices` the option `answers` gives, or else raise a doubt and return the first.

        `subject` is a header, a value or '', and never a row, so that the answer serves tomorrow's file too.
        """
        name = f"{code}:{subject}" if subject else code
        said = self._answers.get(squeezed(name))
        if said is None:
            self.doubt(code, place, detail, "answers", {f"{name}={each}": choices[each] for each in choices})
            return next(iter(choices))
        if (found := next((each for each in choices if squeezed(each) == squeezed(said)), None)) is None:
            raise refused(f"answers: {shown(name)} takes one of {', '.join(choices)}, not {shown(said)}")
        return found

    def is_answered(self, code: str, subject: str) -> bool:
        return squeezed(f"{code}:{subject}") in self._answers

    def ask(
        self,
        option: str,
        text: str,
        detail: str,
        choices: Mapping[str, str] | None = None,
        *,
        subjects: Mapping[str, str] | None = None,
        required: bool = True,
        place: str | None = None,
    ) -> None:
        """`text` is the question for a form. `detail` is the error or, if not `required`, the note.

        One that is not required, and is about a `place` in the file, is a doubt as well.
        """
        if place is not None and not required:
            self.doubt(option, place, detail.removeprefix(f"{place}: "), option, choices or {})
        if option in self.questions and (self.questions[option].required or not required):
            self.questions[option].subjects |= subjects or {}
        else:
            offered = {"choices": dict(choices or {}), "subjects": dict(subjects or {})}
            self.questions[option] = Question(option=option, text=text, required=required, **offered)
            if required:
                self.asked.append(detail)
        if not required:
            self.note(detail)
            self.asked_in_notes.add(_sentence(detail))

    def fault(self, detail: str) -> None:
        if detail not in self._faults:
            self._faults.append(detail)
        if len(self._faults) >= MOST_FAULTS:
            self.stop_on_faults()

    def stop_on_faults(self) -> None:
        if self._faults:
            self.stop()

    def stop(self) -> None:
        """Raise InputError if there is a fault, or a question that needs an answer."""
        if self.asked or self._faults:
            raise self.refusal()

    def refusal(self) -> InputError:
        return refused(*self.asked, *self._faults)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def squeezed(name: str) -> str:
    """Return what counts of a name in an option."""
    return "".join(name.casefold().split())
