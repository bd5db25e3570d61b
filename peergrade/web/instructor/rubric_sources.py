"""Rubrics to start from: a few ready ones, and those of other assignments that the instructor teaches."""

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.models import Assignment, Member, Role, has_role

_MOST_OFFERED = 100


def choices(assignment: Assignment, instructor: Member) -> dict[str, list[tuple[str, str]]]:
    """Keys for `find` with their labels, under a heading for each group."""
    own = _taught_by(instructor).exclude(pk=assignment.pk).order_by("-pk")[:_MOST_OFFERED]
    rows = own.values_list("pk", "title", "course__title")
    return {
        _("Starter rubrics"): [(key, label) for key, (label, _rubric) in _starters().items()],
        _("Your other assignments"): [
            (str(pk), f"{title} ({course})" if course else title) for pk, title, course in rows
        ],
    }


def find(key: str, instructor: Member) -> Rubric | None:
    if key.isascii() and key.isdigit() and len(key) < 18:
        source = _taught_by(instructor).filter(pk=int(key)).first()
        return source.rubric if source else None
    starter = _starters().get(key)
    return starter[1] if starter else None


def model_for(key: str) -> str:
    """Return the model that a starter is meant for. Another assignment's rubric could be for either, which gives ""."""
    if key not in _starters():
        return ""
    return Assignment.Model.VERDICT if key == "verdict" else Assignment.Model.QUANTITATIVE


def _taught_by(instructor: Member) -> QuerySet[Assignment]:
    # A user id means one person only within its own LMS.
    same_person = Member.objects.filter(course__platform=instructor.course.platform_id, subject=instructor.subject)
    courses = same_person.filter(has_role(Role.INSTRUCTOR)).values("course")
    return Assignment.objects.filter(course__in=courses, rubric_json__isnull=False)


def _starters() -> dict[str, tuple[str, Rubric]]:
    verdicts = (
        Level(_("Fail"), 0, _("At least one thing that the instructions require is missing or wrong.")),
        Level(_("Pass"), 1, _("Everything that the instructions require is there and correct.")),
    )
    overall = Criterion(_("Overall"), description=_("How well does the work do what was asked?"), out_of=10)
    return {
        "essay": (_("Essay"), _essay()),
        "code": (_("Programming task"), _code()),
        "problem": (_("Worked problem or proof"), _problem()),
        "overall": (_("One mark out of 10"), Rubric((overall,))),
        "verdict": (_("Pass or fail"), Rubric((Criterion(_("Verdict"), verdicts),))),
    }


def _criterion(name: str, weight: int, *descriptions: str) -> Criterion:
    names = _("Missing"), _("Weak"), _("Good"), _("Excellent")
    described = enumerate(zip(names, descriptions, strict=True))
    return Criterion(name, tuple(Level(label, weight * rank, text) for rank, (label, text) in described))


def _essay() -> Rubric:
    argument = _criterion(
        _("Argument"),
        2,
        _("The essay makes no claim."),
        _("There is a claim, but it is vague or is dropped along the way."),
        _("A clear claim is argued from start to finish."),
        _("A clear claim is argued, and a serious objection is answered."),
    )
    evidence = _criterion(
        _("Evidence"),
        2,
        _("No examples or sources."),
        _("Examples or sources are mentioned, but not tied to the claim."),
        _("Most points rest on a fitting example or source."),
        _("Every main point rests on evidence, and the essay says why it counts."),
    )
    writing = _criterion(
        _("Writing"),
        1,
        _("Too unclear to follow."),
        _("I had to reread several passages."),
        _("Easy to follow, with a few slips."),
        _("Each paragraph has one job, and leads to the next."),
    )
    return Rubric((argument, evidence, writing))


def _code() -> Rubric:
    correctness = _criterion(
        _("Correctness"),
        3,
        _("It does not attempt the task."),
        _("It goes wrong on ordinary input."),
        _("It handles ordinary input, but misses an edge case."),
        _("It handles ordinary input and edge cases."),
    )
    readability = _criterion(
        _("Readability"),
        1,
        _("I cannot tell what the code does."),
        _("Unclear names or repetition slow the reader down."),
        _("Mostly clear, with a part that could be simpler."),
        _("Clear names and small parts that each do one thing."),
    )
    tests = _criterion(
        _("Tests"),
        1,
        _("There are none."),
        _("They would pass even if the code were wrong."),
        _("They cover the ordinary cases."),
        _("They cover edge cases and bad input too."),
    )
    return Rubric((correctness, readability, tests))


def _problem() -> Rubric:
    reasoning = _criterion(
        _("Reasoning"),
        2,
        _("No working is shown."),
        _("The approach could work, but a main step is wrong or absent."),
        _("The approach is sound, with a small gap or slip."),
        _("Every step is correct and justified."),
    )
    presentation = _criterion(
        _("Presentation"),
        1,
        _("I cannot follow the working."),
        _("Symbols are undefined, or steps are out of order."),
        _("I can follow it with a little effort."),
        _("Symbols are defined, and the result is plainly stated."),
    )
    return Rubric((reasoning, presentation))
