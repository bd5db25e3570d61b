"""Importing a rubric in set-up. Where a file leaves doubt, the page shows each reading, and the instructor chooses."""

from dataclasses import dataclass

from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import encoding_warning
from peergrade.sheets.layouts.readings import Reading
from peergrade.sheets.rubrics import LIMITS, questions_about, read_rubrics
from peergrade.web.instructor.rubric_editor import TypedRubric
from peergrade.workflow.errors import Invalid
from peergrade.workflow.text import tidy

# Readings travel in the form, whose size is limited, and each may come in three numberings.
_MOST_CHARACTERS = 250_000


@dataclass(frozen=True)
class Choice:
    reading: Reading
    questions: list[str]
    """Those that are not asked of every choice."""
    notes: list[str]

    @property
    def typed(self) -> TypedRubric:
        return TypedRubric.of_reading(self.reading)

    @property
    def buttons(self) -> list[tuple[str, str]]:
        """Each button's label, and the rubric that it puts in the editor."""
        if not self.reading.lacks_level_points:
            return [(_("Use this"), self.typed.as_json())]
        numberings = {_("Give points: the first level is best"): True, _("Give points: the last level is best"): False}
        buttons = []
        for label, best_first in numberings.items():
            numbered = Reading([criterion.numbered(best_first=best_first) for criterion in self.reading.criteria])
            buttons.append((label, TypedRubric.of_reading(numbered).as_json()))
        return [*buttons, (_("I will type the points"), self.typed.as_json())]


@dataclass(frozen=True)
class Imported:
    questions: list[str]
    choices: list[Choice]


def read_posted(request: HttpRequest) -> Imported:
    """Read the chosen file or else the pasted text, or raise Invalid."""
    if file := request.FILES.get("rubric_file"):
        field, name, data = "rubric_file", file.name or "", file.read(LIMITS.bytes_to_read)
    elif (text := tidy(request.POST.get("rubric_text", ""))).strip():
        field, name, data = "rubric_text", "", text.encode()
    else:
        raise Invalid({"rubric_file": _("Choose a file to import, or paste a table.")})
    try:
        readings = read_rubrics(data, name)
    except SheetError as error:
        raise Invalid({field: str(error)}) from None
    questions, warnings = questions_about(readings), [*filter(None, [encoding_warning(data)])]
    choices = [
        Choice(reading, [each for each in reading.questions if each not in questions], [*reading.notes, *warnings])
        for reading in readings
    ]
    if questions and sum(len(choice.typed.as_json()) for choice in choices) > _MOST_CHARACTERS:
        raise Invalid({field: " ".join([_("It is too long to show here, so settle this in the file."), *questions])})
    return Imported(questions, choices)


def taken(posted: QueryDict, action: str) -> TypedRubric:
    """Return the reading whose button was pressed."""
    typed = TypedRubric.from_json(str(posted.get(action.replace("take:", "reading:", 1), "")))
    if typed is None:
        raise Invalid({"rubric_file": _("Import the file again.")})
    return typed
