"""A rubric as it is being typed. It may be incomplete, and travels in the set-up form until that is saved."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Self

from django.utils.translation import gettext as _

from peergrade.mechanism.numbers import read_number
from peergrade.mechanism.rubric import MAX_CRITERIA, MAX_LEVELS, Criterion, Level, Rubric, RubricError
from peergrade.sheets.layouts.readings import ReadCriterion, Reading
from peergrade.workflow.errors import Invalid
from peergrade.workflow.text import tidy

_LARGEST = 10**9
_EDIT = re.compile(r"([a-z-]+)(?::([0-9]{1,2}))?(?::([0-9]{1,2}))?")


@dataclass
class TypedLevel:
    name: str = ""
    points: str = ""
    description: str = ""


@dataclass
class TypedCriterion:
    """One criterion as typed. It keeps both its levels and its range, so that switching between them loses nothing."""

    name: str = ""
    description: str = ""
    is_range: bool = False
    out_of: str = "10"
    step: str = "1"
    levels: list[TypedLevel] = field(default_factory=lambda: [TypedLevel(points=points) for points in "012"])


@dataclass
class TypedRubric:
    """A rubric as typed. Its form fields are named `c0-name`, `c0-l1-points` and so on, and so are its faults."""

    criteria: list[TypedCriterion] = field(default_factory=lambda: [TypedCriterion()])

    @classmethod
    def of(cls, rubric: Rubric) -> Self:
        return cls([_as_typed(criterion) for criterion in rubric.criteria])

    @classmethod
    def of_reading(cls, reading: Reading) -> Self:
        """Points that the file lacks are left empty."""
        return cls([_as_typed(criterion) for criterion in reading.criteria])

    @classmethod
    def from_json(cls, text: str) -> Self | None:
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError):
            return None
        return cls.read(fields) if isinstance(fields, dict) else None

    def as_json(self) -> str:
        """Return the rubric as one text, for a hidden field."""
        return json.dumps(self.as_fields(), ensure_ascii=False)

    @classmethod
    def read(cls, data: Mapping[str, object]) -> Self:
        def get(name: str) -> str:
            return tidy(str(data.get(name, "")))

        def criterion(c: str) -> TypedCriterion:
            rows = [f"{c}-l{j}" for j in range(MAX_LEVELS) if f"{c}-l{j}-name" in data]
            levels = [TypedLevel(get(f"{row}-name"), get(f"{row}-points"), get(f"{row}-description")) for row in rows]
            scale = get(f"{c}-kind") == "range", get(f"{c}-out_of"), get(f"{c}-step")
            return TypedCriterion(get(f"{c}-name"), get(f"{c}-description"), *scale, levels)

        return cls([criterion(f"c{i}") for i in range(MAX_CRITERIA) if f"c{i}-name" in data])

    def as_fields(self) -> dict[str, str]:
        """Return the rubric as the form fields that `read` takes."""
        fields: dict[str, str] = {}
        for i, criterion in enumerate(self.criteria):
            fields |= {f"c{i}-{name}": getattr(criterion, name) for name in ("name", "description", "out_of", "step")}
            fields[f"c{i}-kind"] = "range" if criterion.is_range else "levels"
            for j, level in enumerate(criterion.levels):
                fields |= {f"c{i}-l{j}-{name}": value for name, value in vars(level).items()}
        return fields

    @property
    def is_blank(self) -> bool:
        return not any(map(_has_words, self.criteria))

    def edit(self, command: str) -> str:
        """Do what one of the editor's buttons says. Returns the id of the element to focus."""
        match = _EDIT.fullmatch(command)
        verb, i, j = match.groups() if match else ("", None, None)
        if verb == "add-criterion":
            if len(self.criteria) >= MAX_CRITERIA:
                raise Invalid({"rubric": _("A rubric can have at most %d criteria.") % MAX_CRITERIA})
            self.criteria.append(TypedCriterion())
            return f"c{len(self.criteria) - 1}-name"
        if i is None or int(i) >= len(self.criteria):
            return "rubric"
        levels = self.criteria[int(i)].levels
        if verb == "add-level":
            if len(levels) >= MAX_LEVELS:
                raise Invalid({f"c{i}": _("A criterion can have at most %d levels.") % MAX_LEVELS})
            levels.append(TypedLevel())
            return f"c{i}-l{len(levels) - 1}-name"
        if j is None:
            place = _rearrange(self.criteria, verb, int(i))
            return "rubric" if place is None else f"c{place}-name"
        place = _rearrange(levels, verb, int(j))
        return f"c{i}" if place is None else f"c{i}-l{place}-name"

    def rubric(self) -> Rubric:
        """Return the finished rubric, or raise Invalid with every fault.

        Criteria without any words, and empty levels, are ignored.
        """
        if self.is_blank:
            raise Invalid({"rubric": _("Add a rubric: type one, or start from a ready one.")})
        faults: dict[str, str] = {}
        criteria = [_criterion(typed, i, faults) for i, typed in enumerate(self.criteria) if _has_words(typed)]
        if faults:
            raise Invalid(faults)
        try:
            return Rubric(tuple(filter(None, criteria)))
        except RubricError as error:
            raise Invalid({"rubric": error.translated(_)}) from None


def _rearrange(items: list[TypedCriterion] | list[TypedLevel], verb: str, place: int) -> int | None:
    if place >= len(items):
        return None
    if verb == "remove":
        del items[place]
        return min(place, len(items) - 1) if items else None
    other = min(max(place + {"up": -1, "down": 1}.get(verb, 0), 0), len(items) - 1)
    items.insert(other, items.pop(place))  # type: ignore[arg-type]
    return other


def _has_words(typed: TypedCriterion | TypedLevel) -> bool:
    levels = typed.levels if isinstance(typed, TypedCriterion) else []
    return bool((typed.name + typed.description).strip()) or any(map(_has_words, levels))


def _criterion(typed: TypedCriterion, i: int, faults: dict[str, str]) -> Criterion | None:
    found: dict[str, str] = {}

    def fault(name: str, message: str) -> None:
        found[f"c{i}-{name}"] = _("Criterion %(number)d: %(fault)s") % {"number": i + 1, "fault": message}

    def number(text: str, name: str, message: str) -> float:
        value = read_number(text)
        if value is None or abs(value) >= _LARGEST:
            fault(name, message)
            return 0
        return int(value) if value.is_integer() else value

    if not typed.name.strip():
        fault("name", _("give it a name."))
    levels, scale = [], {}
    if typed.is_range:
        scale["out_of"] = number(typed.out_of, "out_of", _("the highest mark must be a number."))
        scale["step"] = number(typed.step, "step", _("the step must be a number."))
    else:
        for j, level in enumerate(typed.levels):
            if level.points.strip() or _has_words(level):
                if not level.name.strip():
                    fault(f"l{j}-name", _("name level %d, or remove it.") % (j + 1))
                points = number(level.points, f"l{j}-points", _("the points of level %d must be a number.") % (j + 1))
                levels.append(Level(level.name.strip(), points, level.description.strip()))
    try:
        if not found:
            return Criterion(typed.name.strip(), tuple(levels), typed.description.strip(), **scale)
    except RubricError as error:
        found[f"c{i}"] = error.translated(_)
    faults.update(found)
    return None


def _as_typed(criterion: Criterion | ReadCriterion) -> TypedCriterion:
    typed = TypedCriterion(criterion.name, criterion.description, is_range=not criterion.levels)
    if criterion.levels:
        typed.levels = [TypedLevel(level.name, _text(level.points), level.description) for level in criterion.levels]
    else:
        typed.out_of, typed.step = _text(criterion.out_of), _text(criterion.step or 1)
    return typed


def _text(number: float | None) -> str:
    if number is None:
        return ""
    # Every digit, since a third of a point that came back rounded would count as a change of points.
    return f"{Decimal(str(number)).normalize():f}"
