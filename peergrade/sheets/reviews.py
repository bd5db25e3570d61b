"""Spreadsheets of peer reviews and of staff scores, as `regrade` and `incentives replay` read them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from peergrade.mechanism.grades import PeerScore
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import Limits
from peergrade.sheets.tables import Column, Table, read_table

LIMITS = Limits(megabytes=200, expanded_megabytes=500, rows=2_000_000)

_ASSIGNMENT = Column("assignment", ("assignment id", "assignment name"), required=False)
_SUBMISSION = Column("submission", ("submission id",))
_GRADER = Column("grader", ("grader id", "reviewer", "reviewer id"))
_SCORE = Column("score", ("mark", "points", "grade"), numeric=True)
_MAXIMUM = Column("max_score", ("max", "maximum", "maximum score", "max points", "out of"), numeric=True)
_LEVEL = Column("grader_level", ("reviewer level",), required=False, numeric=True)
_DEEPEST_LEVEL = 1000
_STAFF_MAXIMUM = replace(_MAXIMUM, required=False)
_WHOLE_NUMBER = re.compile(r"[0-9]{1,15}\.0+|[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}")


@dataclass
class ReviewedAssignment:
    """One assignment's rows. Scores lie in 0..1, and are keyed by the ids that the file uses."""

    maxima: dict[str, float] = field(default_factory=dict)
    """The maximum points of every submission, in the order of the file."""
    reviews: dict[tuple[str, str], float] = field(default_factory=dict)
    """By submission and grader."""
    levels: dict[str, int] = field(default_factory=dict)
    """By grader. Empty if the file gives none for this assignment."""
    staff: dict[str, float] = field(default_factory=dict)

    @cached_property
    def works(self) -> dict[str, int]:
        """A number for each submission that has a review, whatever the order of the rows."""
        return _numbered({submission for submission, _grader in self.reviews})

    def peer_scores(self) -> list[PeerScore]:
        works, graders = self.works, _numbered({grader for _submission, grader in self.reviews})
        return [
            PeerScore(works[work], graders[grader], score, self.levels.get(grader, 1))
            for (work, grader), score in self.reviews.items()
        ]

    def sample(self) -> dict[int, float]:
        return {self.works[submission]: score for submission, score in self.staff.items() if submission in self.works}


def read_reviews(data: bytes, name: str) -> dict[str, ReviewedAssignment]:
    """Read a file of peer reviews, by assignment, which is "" in a file without that column.

    A row that is repeated exactly counts once.
    """
    table = read_table(data, name, (_ASSIGNMENT, _SUBMISSION, _GRADER, _SCORE, _MAXIMUM, _LEVEL), LIMITS)
    table.drop_totals(_SCORE, _MAXIMUM)
    if not table.rows:
        raise SheetError(_("The file has a header but no reviews."))
    assignments: dict[str, ReviewedAssignment] = {}
    graders = _ids(table, _GRADER)
    for grader, (row, title, submission, points, maximum) in zip(graders, _marks(table, _MAXIMUM), strict=True):
        assignment = assignments.get(title) or assignments.setdefault(title, ReviewedAssignment())
        score = _score(points, maximum, row)
        if assignment.maxima.setdefault(submission, maximum or 0) != maximum:
            raise SheetError(_("submission “%s” has another max_score in an earlier row.") % excerpt(submission), row)
        if assignment.reviews.setdefault((submission, grader), score) != score:
            cause = _("grader “%(grader)s” gave submission “%(submission)s” another score in an earlier row. Keep one.")
            raise SheetError(cause % {"grader": excerpt(grader), "submission": excerpt(submission)}, row)
    _add_levels(assignments, table, graders)
    return assignments


def add_staff_scores(assignments: dict[str, ReviewedAssignment], data: bytes, name: str) -> None:
    """Read a file of staff scores into `assignments`. Staff may use another scale than the peers did."""
    table = read_table(data, name, (_ASSIGNMENT, _SUBMISSION, _SCORE, _STAFF_MAXIMUM), LIMITS)
    table.drop_totals(_SCORE, _STAFF_MAXIMUM)
    titles = set(_ids(table, _ASSIGNMENT))
    only = None
    if "" in titles or "" in assignments:
        if len(assignments) > 1 or len(titles) > 1:
            raise SheetError(_("One file covers several assignments, so both need the column “assignment”."))
        [only] = assignments
    for row, title, submission, points, maximum in _marks(table, _STAFF_MAXIMUM):
        assignment = assignments.setdefault(title if only is None else only, ReviewedAssignment())
        if maximum is None:
            maximum = assignment.maxima.get(submission) or next(iter(assignment.maxima.values()), None)
        score = _score(points, maximum, row)
        assignment.maxima.setdefault(submission, maximum or 0)
        if assignment.staff.setdefault(submission, score) != score:
            cause = _("submission “%s” has another staff score in an earlier row. Keep one.")
            raise SheetError(cause % excerpt(submission), row)
    if table.rows and not any(assignment.sample() for assignment in assignments.values()):
        raise SheetError(_("None of these submissions is in the file of reviews. Check that both use the same ids."))


def _add_levels(assignments: dict[str, ReviewedAssignment], table: Table, graders: list[str]) -> None:
    """Note each grader's level. One of their rows is enough, but an assignment has levels for all graders or none."""
    if not any(table.texts(_LEVEL)):
        return
    rows = list(zip(table.rows, _ids(table, _ASSIGNMENT), graders, table.numbers(_LEVEL), strict=True))
    for row, title, grader, level in rows:
        if level is None:
            continue
        if not (level.is_integer() and 1 <= level <= _DEEPEST_LEVEL):
            cause = _("the grader_level %(level)g is not a whole number from 1 to %(most)d.")
            raise SheetError(cause % {"level": level, "most": _DEEPEST_LEVEL}, row)
        if assignments[title].levels.setdefault(grader, int(level)) != level:
            raise SheetError(_("grader “%s” has another grader_level in an earlier row.") % excerpt(grader), row)
    for row, title, grader, _level in rows:
        if assignments[title].levels and grader not in assignments[title].levels:
            cause = _("grader “%s” has no grader_level, though others have. Fill it in, or remove the column.")
            raise SheetError(cause % excerpt(grader), row)


def _numbered(ids: set[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(sorted(ids))}


def _marks(table: Table, maximum: Column) -> Iterator[tuple[int, str, str, float | None, float | None]]:
    ids = _ids(table, _ASSIGNMENT), _ids(table, _SUBMISSION)
    return zip(table.rows, *ids, table.numbers(_SCORE), table.numbers(maximum), strict=True)


def _score(points: float | None, maximum: float | None, row: int) -> float:
    if points is None or maximum is None:
        raise _empty(_SCORE if points is None else _MAXIMUM, row)
    if maximum <= 0:
        raise SheetError(_("max_score must be above 0."), row)
    if not 0 <= points <= maximum:
        raise SheetError(_("the score %(score)g is outside 0 to %(max)g.") % {"score": points, "max": maximum}, row)
    return points / maximum


def _empty(column: Column, row: int) -> SheetError:
    return SheetError(_("the column “%s” is empty.") % column.name, row)


def _ids(table: Table, column: Column) -> list[str]:
    texts = table.texts(column)
    distinct = set(texts)
    if "" in distinct and (column.required or len(distinct) > 1):
        raise _empty(column, table.rows[texts.index("")])
    # Programs that take ids for numbers write 12 as 12.0 or 1.2E+01. Beside 1.1, though, 1.0 is a name.
    if any(re.fullmatch(r"[0-9]+\.[0-9]*[1-9]", text) for text in distinct):
        return texts
    restored = {}
    for text in sorted(filter(_WHOLE_NUMBER.fullmatch, distinct)):
        number = Decimal(text)
        if number >= 10**6 and number.adjusted() >= len(number.as_tuple().digits):
            cause = _("the id “%s” has lost digits to a spreadsheet's number format. Format the column as text.")
            raise SheetError(cause % text, table.rows[texts.index(text)])
        restored[text] = str(int(number)) if number == int(number) else text
    return [restored.get(text, text) for text in texts]
