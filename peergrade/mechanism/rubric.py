"""A rubric, and how a reviewer's answers add up to a mark."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any, Literal, Self

from peergrade.mechanism.numbers import read_number

MAX_CRITERIA = 50
MAX_LEVELS = 20
_MAX_POINTS = 10_000
_MAX_NAME = 200
_MAX_DESCRIPTION = 5_000

AnswerFault = Literal["blank", "not_a_number", "off_scale"]


class RubricError(ValueError):
    """The rubric cannot be used. The message names the criterion and the cause."""

    def __init__(self, template: str, **values: object) -> None:
        super().__init__(template % values)
        self._template, self._values = template, values

    def translated(self, translate: Callable[[str], str]) -> str:
        return translate(self._template) % self._values


class AnswerError(ValueError):
    def __init__(self, fault: AnswerFault) -> None:
        super().__init__(fault)
        self.fault = fault


@dataclass(frozen=True)
class Level:
    name: str
    points: float
    description: str = ""


@dataclass(frozen=True)
class Criterion:
    """Described levels or, when there are none, a range from 0 to `out_of` in steps of `step`.

    An answer is the index of a level, or the number itself for a range. An index survives rewording.
    """

    name: str
    levels: tuple[Level, ...] = ()
    description: str = ""
    out_of: float = 0
    step: float = 1

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise RubricError(_("A criterion has no name."))
        _check_text(self.name, self.description)
        if self.levels:
            self._check_levels()
        else:
            self._check_range()

    @property
    def maximum(self) -> float:
        return max(level.points for level in self.levels) if self.levels else self.out_of

    def points(self, answer: float) -> float:
        return self.levels[int(answer)].points if self.levels else answer

    def read(self, typed: object) -> float:
        """Turn what a reviewer sent into an answer, or raise AnswerError."""
        text = "" if typed is None else str(typed).strip()
        if not text:
            raise AnswerError("blank")
        number = read_number(text)
        if number is None:
            raise AnswerError("not_a_number")
        top, step = (len(self.levels) - 1, 1.0) if self.levels else (self.out_of, self.step)
        if not 0 <= number <= top or not _is_multiple(number, step):
            raise AnswerError("off_scale")
        return int(number) if number.is_integer() else number

    def _check_levels(self) -> None:
        if not 2 <= len(self.levels) <= MAX_LEVELS:
            raise RubricError(_("“%(name)s” needs between 2 and %(most)d levels."), name=self.name, most=MAX_LEVELS)
        for level in self.levels:
            if not level.name.strip():
                raise RubricError(_("A level of “%(name)s” has no name."), name=self.name)
            _check_text(level.name, level.description)
            if not 0 <= level.points <= _MAX_POINTS:
                message = _("“%(level)s” in “%(name)s” must be worth 0 to %(most)d points.")
                raise RubricError(message, level=level.name, name=self.name, most=_MAX_POINTS)
        if twice := _repeated(self.levels):
            raise RubricError(_("“%(name)s” has two levels named “%(level)s”."), name=self.name, level=twice)

    def _check_range(self) -> None:
        if not 0 < self.out_of <= _MAX_POINTS:
            message = _("“%(name)s” needs levels, or a maximum above 0 and at most %(most)d.")
            raise RubricError(message, name=self.name, most=_MAX_POINTS)
        if not 0.01 <= self.step <= self.out_of or not _is_multiple(self.out_of, self.step):
            raise RubricError(_("The step of “%(name)s” must be at least 0.01 and divide its maximum."), name=self.name)


@dataclass(frozen=True)
class Rubric:
    criteria: tuple[Criterion, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.criteria) <= MAX_CRITERIA:
            raise RubricError(_("A rubric needs between 1 and %(most)d criteria."), most=MAX_CRITERIA)
        if twice := _repeated(self.criteria):
            raise RubricError(_("The rubric has two criteria named “%(name)s”."), name=twice)
        if self.maximum <= 0:
            raise RubricError(_("The rubric must be worth more than 0 points."))

    @property
    def maximum(self) -> float:
        return _add([criterion.maximum for criterion in self.criteria])

    @property
    def verdicts(self) -> tuple[Level, ...]:
        """The choices of the verdict model, which needs a rubric of one criterion with levels."""
        return self.criteria[0].levels if len(self.criteria) == 1 else ()

    def mark(self, answers: Sequence[float]) -> float:
        return _add([criterion.points(answer) for criterion, answer in zip(self.criteria, answers, strict=True)])

    def scores_like(self, other: Self) -> bool:
        """Whether the two differ only in wording. A swap is not wording: stored answers go by place."""
        if self._scales() != other._scales() or _reordered(self.criteria, other.criteria):
            return False
        return not any(_reordered(a.levels, b.levels) for a, b in zip(self.criteria, other.criteria, strict=True))

    def as_json(self) -> dict[str, Any]:
        criteria: list[dict[str, Any]] = []
        for criterion in self.criteria:
            scale: dict[str, Any] = {"levels": [asdict(level) for level in criterion.levels]}
            if not criterion.levels:
                scale = {"out_of": criterion.out_of, "step": criterion.step}
            criteria.append({"name": criterion.name, "description": criterion.description, **scale})
        return {"criteria": criteria}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(
            tuple(
                Criterion(**{**criterion, "levels": tuple(Level(**level) for level in criterion.get("levels", ()))})
                for criterion in data["criteria"]
            )
        )

    def _scales(self) -> list[object]:
        return [[level.points for level in c.levels] or (c.out_of, c.step) for c in self.criteria]


def _add(points: Sequence[float]) -> float:
    # In decimal, so that 0.1 + 0.2 is the 0.3 that a student gets by hand.
    return float(sum(Decimal(str(value)) for value in points))


def _is_multiple(number: float, step: float) -> bool:
    return Decimal(str(number)) % Decimal(str(step)) == 0


def _check_text(name: str, description: str) -> None:
    if len(name) > _MAX_NAME:
        raise RubricError(_("The name “%(name)s…” is longer than %(most)d characters."), name=name[:30], most=_MAX_NAME)
    if len(description) > _MAX_DESCRIPTION:
        message = _("The description of “%(name)s” is longer than %(most)d characters.")
        raise RubricError(message, name=name, most=_MAX_DESCRIPTION)
    if "\x00" in name + description:
        raise RubricError(_("“%(name)s” contains a null character."), name=name.replace("\x00", ""))


def _repeated(parts: Sequence[Level | Criterion]) -> str | None:
    names = [part.name.casefold() for part in parts]
    return next((part.name for place, part in enumerate(parts) if names[place] in names[:place]), None)


def _reordered(before: Sequence[Level | Criterion], after: Sequence[Level | Criterion]) -> bool:
    places = {part.name: place for place, part in enumerate(before)}
    return any(places.get(part.name, place) != place for place, part in enumerate(after))


def _(message: str) -> str:
    """Marks a message for translation, which happens where it is shown."""
    return message
