"""What a reader tells its user on the way: notes, faults, questions, and what it took each sheet for."""

from collections.abc import Mapping

from pydantic import BaseModel, Field

from wattshop.formats.read.errors import refused
from wattshop.model.faults import MOST_FAULTS, InputError


class Question(BaseModel):
    """Something that the file does not say, and an option can."""

    option: str
    text: str = Field(description="For people.")
    required: bool = Field(description="Whether the file is refused without an answer.")
    choices: dict[str, str] = Field(description="Values of the option, and what each means; or none.")
    subjects: dict[str, str] = Field(
        description="If the option takes `name=value`: the names that lack one, each with a guess or ''."
    )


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
    """A reader goes on after a question, with a guess, so that all are asked at once."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.sheets: dict[str | None, SheetReading] = {}
        self.questions: dict[str, Question] = {}
        self.asked: list[str] = []
        self.asked_in_notes: set[str] = set()
        self._faults: list[str] = []

    def note(self, text: str) -> None:
        if (text := text[0].upper() + text[1:]) not in self.notes:
            self.notes.append(text)

    def ask(
        self,
        option: str,
        text: str,
        detail: str,
        choices: Mapping[str, str] | None = None,
        *,
        subjects: Mapping[str, str] | None = None,
        required: bool = True,
    ) -> None:
        """`text` is the question for a form. `detail` is the error or, if not `required`, the note."""
        if option in self.questions:
            self.questions[option].subjects |= subjects or {}
        else:
            self.questions[option] = Question(
                option=option,
                text=text,
                required=required,
                choices={**(choices or {})},
                subjects={**(subjects or {})},
            )
            if required:
                self.asked.append(detail)
        if not required:
            self.note(detail)
            self.asked_in_notes.add(detail[0].upper() + detail[1:])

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
