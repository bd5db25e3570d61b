"""Who has passed, and which of a person's attempts counts."""

from collections.abc import Collection, Mapping
from itertools import groupby

from django.db.models import F, Q

from peergrade.db.expressions import any_of, is_true
from peergrade.mechanism.ids import MemberId, StudentId
from peergrade.mechanism.results import round_half_up
from peergrade.models import Assignment, Attempt, Grade
from peergrade.models.grades import owes_no_review


def passed(assignment: Assignment, path: str = "") -> Q:
    """Return a filter for the released grades, at the end of `path`, that pass. With no pass mark, none does.

    A pass needs the student's reviews, unless staff set the grade.
    """
    if assignment.pass_mark is None:
        return Q(pk__in=[])
    at = f"{path.removesuffix('__')}__" if path else ""
    enough = Q(**{f"{at}released_at__isnull": False, f"{at}final__gte": round_half_up(100 * assignment.pass_mark)})
    return enough & (owes_no_review(at) | Q(**{f"{at}student__override__isnull": False}))


def has_passed(assignment: Assignment, grade: Grade | None) -> bool:
    if grade is None or assignment.pass_mark is None:
        return False
    return Grade.objects.filter(passed(assignment), pk=grade.pk).exists()


def count_best_attempts(
    assignment: Assignment, owed: Mapping[MemberId, float | None], changed: Collection[StudentId]
) -> dict[MemberId, float | None]:
    """Note which attempt counts for each person whose grades have `changed`, and return what the LMS is really owed.

    The best counts, and the later of two equals. A grade that staff set takes the place of all earlier attempts.
    """
    result = dict(owed)
    several = assignment.attempts.filter(member__in=any_of(owed), superseded=True).values("member")
    attempts = assignment.attempts.filter(member__in=several).order_by("member", "number")
    attempts = attempts.annotate(shown=F("grade__released_at"), percent=F("grade__unrounded"))
    rows = attempts.values_list("pk", "member", "override", "outranked", "shown", "percent", named=True)
    for member, group in groupby(rows if owed else (), key=lambda row: row.member):
        theirs = list(group)
        graded = [row for row in theirs if row.shown and row.percent is not None]
        best = None
        for row in graded:
            if best is None or row.override is not None or row.percent >= best.percent:
                best = row
        # Sending the same grade again could overwrite a teacher's own edit in the gradebook.
        if best and best.pk not in changed and not best.outranked:
            del result[member]
        else:
            result[member] = best and best.percent
        outranked = [row.pk for row in graded if row is not best]
        Attempt.objects.filter(pk__in=[row.pk for row in theirs]).update(outranked=is_true(Q(pk__in=outranked)))
    return result
