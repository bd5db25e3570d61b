"""The practice round: a student marks staff's examples, and then sees both marks side by side."""

from dataclasses import dataclass
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.mechanism.leaning import Leaning, differences, leaning
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Attempt, PracticeExample, PracticeTry
from peergrade.web.student.pages import address, page, student_view
from peergrade.web.work.examples import serve_example_file, show_example
from peergrade.web.work.rubric_form import BLANK, read_review, rubric_form
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.practice.tries import try_example
from peergrade.workflow.schedule.practice_round import PracticeRound
from peergrade.workflow.schedule.student_state import StudentState


@dataclass(frozen=True)
class ExampleRow:
    """Staff's mark is None until the student has given theirs."""

    public_id: UUID
    number: int
    own_mark: float | None = None
    staff_mark: float | None = None

    @property
    def done(self) -> bool:
        return self.own_mark is not None


@dataclass(frozen=True)
class Given:
    level: str
    points: float
    comment: str


@dataclass(frozen=True)
class Compared:
    criterion: str
    maximum: float
    own: Given
    staff: Given
    difference: float


@student_view("GET")
def practice(request: HttpRequest, student: Attempt) -> HttpResponse:
    state, rubric = StudentState(student, timezone.now()), student.assignment.rubric
    if not state.practice.examples:
        messages.info(request, _("There are no examples to practise on."))
        return redirect(address(student, "reviews"))
    pairs = [
        (tried.answers, example.answers)
        for example in state.practice.examples
        if (tried := state.practice.tries.get(example.pk))
    ]
    context = {**_progress(state, rubric), "leaning": leaning(rubric, pairs) if pairs else None}
    return page(request, student, "practice", context)


@student_view("GET", "POST")
def example(request: HttpRequest, student: Attempt, example_id: UUID) -> HttpResponse:
    now, rubric = timezone.now(), student.assignment.rubric
    state, typed, invalid = StudentState(student, now), BLANK, None
    found = _open_example(state, example_id)
    if found is None:
        if state.practice.examples and not state.practice_refusal:
            messages.info(request, _("The course staff have taken this example away."))
        return redirect(address(student, "practice"))
    if request.method == "POST":
        typed = read_review(request.POST, rubric)
        try:
            try_example(student, found, typed, now)
        except Invalid as error:
            invalid = error
        except Refused as refused:
            messages.info(request, str(refused))
        if invalid is None:
            return redirect(address(student, "example", example_id) + "#comparison")

    context = _progress(state, rubric)
    context |= {
        "example": _rows(state.practice, rubric)[state.practice.examples.index(found)],
        "work": show_example(found, "student:example_file"),
    }
    if tried := state.practice.tries.get(found.pk):
        context |= _comparison(rubric, tried, found)
    else:
        context["scoring"] = rubric_form(rubric, typed, invalid.fields if invalid else None)
    return page(request, student, "example", context, invalid)


@student_view("GET")
def example_file(request: HttpRequest, student: Attempt, example_id: UUID, file_id: UUID) -> HttpResponseBase:
    found = _open_example(StudentState(student, timezone.now()), example_id)
    if found is None:
        raise Http404
    return serve_example_file(request, found, file_id)


def _open_example(state: StudentState, example_id: UUID) -> PracticeExample | None:
    examples = [] if state.practice_refusal else state.practice.examples
    return next((example for example in examples if example.public_id == example_id), None)


def _progress(state: StudentState, rubric: Rubric) -> dict[str, object]:
    rows = _rows(state.practice, rubric)
    return {"standing": state, "examples": rows, "next_example": next((row for row in rows if not row.done), None)}


def _rows(practice: PracticeRound, rubric: Rubric) -> list[ExampleRow]:
    rows = []
    for number, example in enumerate(practice.examples, 1):
        tried = practice.tries.get(example.pk)
        marks = (tried.mark, rubric.mark(example.answers)) if tried else ()
        rows.append(ExampleRow(example.public_id, number, *marks))
    return rows


def _comparison(
    rubric: Rubric, tried: PracticeTry, example: PracticeExample
) -> dict[str, list[Compared] | Leaning | str]:
    gaps = differences(rubric, tried.answers, example.answers)
    parts = zip(rubric.criteria, _given(rubric, tried), _given(rubric, example), gaps, strict=True)
    return {
        "compared": [Compared(c.name, c.maximum, own, staff, round(gap, 9)) for c, own, staff, gap in parts],
        "own_summary": tried.summary.strip(),
        "staff_summary": example.summary.strip(),
        "leaning": leaning(rubric, [(tried.answers, example.answers)]),
    }


def _given(rubric: Rubric, marks: PracticeTry | PracticeExample) -> list[Given]:
    return [
        Given(criterion.levels[int(answer)].name if criterion.levels else "", criterion.points(answer), comment.strip())
        for criterion, answer, comment in zip(rubric.criteria, marks.answers, marks.comments, strict=True)
    ]
