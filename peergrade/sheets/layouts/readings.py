"""A rubric as it was read from a file: perhaps without points, and with whatever its owner must decide."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import Criterion, Level, Rubric, RubricError
from peergrade.sheets.errors import excerpt

_LONGEST_NAME = 200
_STEPS = (1, 0.5, 0.25, 0.1, 0.05, 0.01)


@dataclass(frozen=True)
class ReadLevel:
    name: str
    points: float | None
    description: str = ""


@dataclass(frozen=True)
class ReadCriterion:
    name: str
    levels: tuple[ReadLevel, ...] = ()
    description: str = ""
    out_of: float | None = None
    """The top of a numeric range. Beside levels, it is the weight that the file gives the criterion."""
    step: float | None = None

    @property
    def maximum(self) -> float | None:
        """None while any of its points are missing."""
        points = [level.points for level in self.levels] or [self.out_of]
        return None if None in points else max(filter(None, points), default=0)

    def scaled(self, factor: float) -> Self:
        levels = (replace(level, points=tidy_points((level.points or 0) * factor)) for level in self.levels)
        return replace(self, levels=tuple(levels))

    def numbered(self, *, best_first: bool) -> Self:
        """Return it with evenly spaced points from 0, up to its weight if it has one, in place of missing points."""
        if self.maximum is not None or len(self.levels) < 2:
            return self
        top = len(self.levels) - 1
        step = self.out_of / top if self.out_of else 1
        ranks = range(top, -1, -1) if best_first else range(top + 1)
        pairs = zip(self.levels, ranks, strict=True)
        return replace(self, levels=tuple(replace(level, points=tidy_points(rank * step)) for level, rank in pairs))


@dataclass
class Reading:
    """One way to read a file. With no `questions` it is what the file says, and `rubric()` succeeds."""

    criteria: list[ReadCriterion] = field(default_factory=list)
    title: str = ""
    """What tells it from the file's other readings."""
    questions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left out or worked out, where the points are not in doubt."""

    @classmethod
    def of(cls, rubric: Rubric) -> Self:
        return cls(
            [
                ReadCriterion(c.name, tuple(ReadLevel(**asdict(level)) for level in c.levels), c.description)
                if c.levels
                else ReadCriterion(c.name, (), c.description, c.out_of, c.step)
                for c in rubric.criteria
            ]
        )

    @property
    def maximum(self) -> float | None:
        maxima = [criterion.maximum for criterion in self.criteria]
        return None if None in maxima else tidy_points(math.fsum(filter(None, maxima)), 6)

    @property
    def lacks_level_points(self) -> bool:
        return any(criterion.levels and criterion.maximum is None for criterion in self.criteria)

    def ask(self, question: str) -> None:
        if question not in self.questions:
            self.questions.append(question)

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def variant(self, title: str, criteria: Iterable[ReadCriterion] | None = None) -> "Reading":
        whole = " · ".join(filter(None, (self.title, title)))
        return Reading([*(self.criteria if criteria is None else criteria)], whole, [*self.questions], [*self.notes])

    def rubric(self) -> Rubric:
        """Raise RubricError if it breaks a rubric's rules. Missing points count as 0, so check `maximum` first."""
        return Rubric(
            tuple(
                Criterion(c.name, tuple(Level(x.name, x.points or 0, x.description) for x in c.levels), c.description)
                if c.levels
                else Criterion(c.name, (), c.description, c.out_of or 0, c.step or 1)
                for c in self.criteria
            )
        )

    def finish(self) -> None:
        """Fit it to what a rubric here can hold, and ask about whatever still keeps it from being one."""
        self.criteria = [self._fitted(criterion) for criterion in self.criteria]
        if lacking := [criterion.name for criterion in self.criteria if criterion.maximum is None]:
            self.ask(_("Points are missing for %(names)s. What should they be?") % {"names": listed(lacking)})
            return
        try:
            self.rubric()
        except RubricError as error:
            self.ask(error.translated(_))

    def _fitted(self, criterion: ReadCriterion) -> ReadCriterion:
        if len(criterion.levels) == 1:
            [only] = criterion.levels
            self.ask(_("“%s” has only one level. Should it be a number from 0 up?") % excerpt(criterion.name))
            about = "\n".join(filter(None, (criterion.description, only.name, only.description)))
            criterion = ReadCriterion(criterion.name, (), about, only.points)
        name, description = _named(criterion.name, criterion.description)
        step = criterion.step
        if criterion.out_of and not step:
            step = next((s for s in _STEPS if math.isclose(criterion.out_of / s, round(criterion.out_of / s))), 1)
        return ReadCriterion(name, _with_names(criterion.levels), description, criterion.out_of, step)


def weighted_readings(reading: Reading, *, may_multiply: bool = False) -> list[Reading]:
    """Return the reading or, if its criteria have weights that their levels do not reach, each way to apply them."""
    tops = [(c.maximum, c.out_of) for c in reading.criteria if c.levels and c.maximum and c.out_of]
    if all(math.isclose(top, weight) for top, weight in tops) or (may_multiply and all(w == 1 for _top, w in tops)):
        return [reading]
    reading.ask(_("The criteria have weights that differ from their levels’ points. How should they count?"))

    def applied(divide: bool) -> list[ReadCriterion]:
        return [
            c.scaled(c.out_of / (c.maximum if divide else 1)) if c.levels and c.maximum and c.out_of else c
            for c in reading.criteria
        ]

    found = [reading.variant(_("Points times weight"), applied(False))] if may_multiply else []
    found.append(reading.variant(_("Each criterion’s best level is worth its weight"), applied(True)))
    return [*found, reading.variant(_("Points as written, without weights"))]


def tidy_points(points: float, places: int = 2) -> float:
    rounded = round(points, places)
    return int(rounded) if rounded == int(rounded) else rounded


def listed(texts: Sequence[str]) -> str:
    return ", ".join(f"“{excerpt(text)}”" for text in texts[:4]) + (", …" if len(texts) > 4 else "")


def first_line_apart(name: str, description: str) -> tuple[str, str]:
    """Return a cell's first line as a name, and its other lines before the description."""
    first, _break, rest = name.strip().partition("\n")
    return first.strip(), "\n".join(filter(None, (rest.strip(), description)))


def _named(name: str, description: str) -> tuple[str, str]:
    """A name that is too long is cut, and goes whole before the description."""
    if len(name) <= _LONGEST_NAME:
        return name, description
    return name[: _LONGEST_NAME // 2].rsplit(" ", 1)[0] + "…", f"{name}\n{description}".strip()


def _with_names(levels: Sequence[ReadLevel]) -> tuple[ReadLevel, ...]:
    """Levels here need names, and different ones."""
    named = []
    for place, level in enumerate(levels, 1):
        stand_in = _("Level %d") % place if level.points is None else f"{level.points:g}"
        name, description = _named(level.name or stand_in, level.description)
        named.append(ReadLevel(name, level.points, description))
    counts, seen = Counter(level.name.casefold() for level in named), Counter[str]()
    for place, level in enumerate(named):
        if counts[key := level.name.casefold()] > 1:
            seen[key] += 1
            named[place] = replace(level, name=f"{level.name} ({seen[key]})")
    return tuple(named)
