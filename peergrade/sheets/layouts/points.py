"""Finding points in a heading or a cell, such as “Good (3 pts)”, without taking “3 sources” for them."""

import re
from dataclasses import dataclass
from typing import Literal

from django.utils.translation import gettext as _

from peergrade.mechanism.numbers import MAYBE_THOUSANDS, plain_digits, read_number
from peergrade.sheets.errors import excerpt
from peergrade.sheets.layouts.readings import Reading, tidy_points

_N = r"\d{1,6}(?:[.,．٫]\d{1,16})?|\.\d{1,6}"
_UNIT = r"(?:points?|pts?|marks?|puntos?|pontos?|punti|punten|punkte?|балл\w*|درجات|درجة)\b\.?|[分点점]"
_AMOUNT = (
    rf"(?P<bound>[<>≤≥]=? ?|(?:below|under|up to|less than) )?(?P<first>[-−]?(?:{_N})) ?%?"
    rf"(?: ?(?:[-–—~]|to|or) ?>? ?(?P<second>{_N}))?(?P<plus>\+)? ?(?P<unit>%|{_UNIT})?"
)
_RANK = r"level|lvl|tier|band|stage|scale|rating|grade|niveau|nivel|nível|stufe"
_OPEN, _CLOSE, _DASH = r"[(\[（]", r"[)\]）]", r"[-–—:=|]"

_ANYWHERE = [
    rf"(?:(?:score|points?|marks?)(?: of|:)? ?)?{_AMOUNT}",
    rf"{_OPEN}{_AMOUNT}{_CLOSE}(?:\s*{_DASH})?\s*(?P<rest>.*)",
    rf"(?P<rest>.*?)\s*{_OPEN}(?:max\.?:? |out of |/ ?)?{_AMOUNT}{_CLOSE}[.:]?",
    rf"{_AMOUNT}(?: *\n| ?[:=]| [-–—])\s*(?P<rest>\D.*)",
    rf"(?P<rest>.*?)\s*\n{_AMOUNT}",
]
_IN_HEADINGS = [
    rf"(?P<rest>[^\n(]*?)\s*{_OPEN}{_AMOUNT}{_CLOSE}(?P<more>\s*[\n:].*)",
    rf"(?P<rest>[^\n]*)\n{_AMOUNT}(?P<more>\n.*)",
    rf"{_AMOUNT} ?{_OPEN}(?P<rest>\D*){_CLOSE}",
    rf"(?P<rest>\D*?)\s*(?:{_DASH}|/)\s*{_AMOUNT}",
]
_MAYBE_IN_HEADINGS = [rf"(?P<rest>\D*?)\s+{_AMOUNT}", rf"{_AMOUNT}(?:[.)]?\s+|[-–—])(?P<rest>\D.*)"]
# With a unit, these are points in a cell too: "5 pts Full marks", "Clear claim. 5 points".
_WITH_UNIT = [rf"{_AMOUNT}[.,]?\s+(?P<rest>(?-i:[^a-z]).*)", rf"(?P<rest>.*?[.!:;–—-])\s+{_AMOUNT}"]
_AFTER_NAME = rf"(?P<rest>.*\S)(?: ?[:=]| [-–—]) {_AMOUNT}"
_TIMES = rf"(?P<rest>.*?)\s*{_OPEN}?(?:(?<![a-z])[x×] ?(?P<after>{_N})|(?P<before>{_N}) ?[x×]){_CLOSE}?"
_FLAGS = re.IGNORECASE | re.DOTALL
_LONGEST = 6000


@dataclass(frozen=True)
class Points:
    value: float
    rest: str
    """The text without them."""
    unit: Literal["", "points", "percent", "times"]
    source: str
    doubt: Literal["", "range", "rank", "thousands"] = ""


def value_of(points: Points | None, reading: Reading) -> float | None:
    """Return the value, if there is one, and put any doubt about it among the reading's questions."""
    if points is None:
        return None
    if points.doubt == "range":
        reading.ask(_("Some levels have a range of points. A level here has one value, so is the top of each right?"))
    elif points.doubt == "rank":
        reading.ask(_("The levels are numbered, but the file does not call the numbers points. Are they?"))
    elif points.doubt == "thousands":
        question = _("“%s” could have decimals or a thousands separator. Are decimals right?")
        reading.ask(question % excerpt(points.source))
    return points.value


def bare_points(text: str) -> Points | None:
    """Return the points of a cell that holds nothing else."""
    plain = plain_digits(text)
    if (number := read_number(plain)) is not None and abs(number) < 1e9:
        return Points(tidy_points(number, 6), "", "", text, "thousands" if MAYBE_THOUSANDS.fullmatch(plain) else "")
    found = _search(text, _ANYWHERE[:2])
    return found if found and not found.rest else None


def cell_points(text: str) -> Points | None:
    """Return points that stand apart at the start or end of a description."""
    if found := bare_points(text) or _search(text, _ANYWHERE):
        return found
    found = _search(text, _WITH_UNIT)
    return found if found and found.unit == "points" else None


def heading_points(text: str) -> Points | None:
    """Return the points in a level's heading. The 2 of “Level 2” may be only its place, so it comes with a doubt."""
    if found := cell_points(text) or _search(text, _IN_HEADINGS):
        return found
    if ranked := re.fullmatch(rf"(?:{_RANK}) ?(\d{{1,2}})(?!\d).*", text, _FLAGS):
        return Points(int(ranked[1]), text, "", text, "rank")
    found = _search(text, _MAYBE_IN_HEADINGS)
    if found and not (found.unit or found.doubt):
        return Points(found.value, found.rest, "", text, "rank")
    return found


def weight_in(label: str) -> Points | None:
    """Return the weight in a criterion's name: “Style (20%)”, “Style: 10 points” or “Style x2”."""
    first, _break, more = label.partition("\n")
    if len(first) <= _LONGEST and (times := re.fullmatch(_TIMES, first, _FLAGS)) and times["rest"]:
        factor = read_number(times["after"] or times["before"]) or 0
        return Points(tidy_points(factor, 6), f"{times['rest']}\n{more}".strip(), "times", label)
    found = _search(label, [_ANYWHERE[2], _ANYWHERE[4], *_IN_HEADINGS[:2], _IN_HEADINGS[3]])
    if found is None and (found := _search(label, [_AFTER_NAME, _MAYBE_IN_HEADINGS[0]])) and not found.unit:
        return None
    # "Essay (500-800)" and "History (1945)" are names.
    return found if found and found.rest and (found.unit or (not found.doubt and found.value <= 100)) else None


def _search(text: str, patterns: list[str]) -> Points | None:
    # Runs of spaces would make the patterns slow.
    text = re.sub(r"\s{2,}", lambda run: "\n" if "\n" in run[0] else " ", text) if len(text) <= _LONGEST else ""
    match = next(filter(None, (re.fullmatch(pattern, text, _FLAGS) for pattern in patterns)), None)
    if match is None:
        return None
    parts = match.groupdict("")
    numbers = [plain_digits(parts[name]) for name in ("first", "second") if parts[name]]
    value = tidy_points(max(read_number(number) or 0 for number in numbers), 6)
    rest = "\n".join(parts.get(name, "").strip(": \n") for name in ("rest", "more")).strip()
    is_percent = parts["unit"] == "%" or "%" in text[match.end("first") : match.end("first") + 2]
    unit: Literal["", "points", "percent"] = "percent" if is_percent else "points" if parts["unit"] else ""
    if any(map(MAYBE_THOUSANDS.fullmatch, numbers)):
        return Points(value, rest, unit, text, "thousands")
    return Points(value, rest, unit, text, "range" if parts["second"] or parts["bound"] or parts["plus"] else "")
