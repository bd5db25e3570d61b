"""What each column holds, in a table with a row for each criterion."""

from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.frames import Rows
from peergrade.sheets.layouts.points import bare_points, heading_points
from peergrade.sheets.layouts.readings import Reading, listed


@dataclass
class Columns:
    """Places in a row. A list of criteria has no `levels`."""

    headings: Rows
    """For each column, the filled cells of the header rows."""
    name: int
    levels: list[int] = field(default_factory=list)
    descriptions: list[int] = field(default_factory=list)
    maxima: list[int] = field(default_factory=list)
    """Those that could give a criterion's worth, the likeliest first."""
    steps: list[int] = field(default_factory=list)
    is_weight: bool = False

    def title(self, place: int) -> str:
        return " ".join(self.headings[place])


def is_level(heading: str) -> bool:
    """Whether it is a usual name for a level, or just points."""
    points = heading_points(heading)
    name = points.rest if points else heading
    return bool(points and not name) or any(part in words.LEVEL for part in name.partition("\n")[0].split("/"))


def is_aside(heading: str) -> bool:
    """Whether it names a column or row that is neither a level nor a criterion."""
    kinds = (words.DESCRIPTION, words.MAXIMUM, words.POINTS, words.WEIGHT, words.STEP, words.FOR_THE_MARKER)
    return not is_level(heading) and any(heading in kind for kind in kinds)


def name_place(header: list[str]) -> int:
    """The column that names the criteria. A number or a category may come before it."""
    for kind in (words.CRITERION, words.CATEGORY):
        for place, heading in enumerate(header[:3]):
            if heading in kind and not is_level(heading.partition(" ")[0]) and not is_level(heading):
                return place
    return 1 if len(header) > 2 and header[0] in words.INDEX else 0


def columns_of(head: Rows, body: Rows, reading: Reading) -> Columns:
    width = len(head[0])
    headings = [[row[place] for row in head if row[place]] for place in range(width)]
    columns = Columns(headings, name_place([stack[0] if stack else "" for stack in headings]))
    cells = [[row[place] for row in body if row[place]] for place in range(width)]
    left_out = [place for place in range(columns.name) if columns.title(place) not in words.INDEX]
    worths: list[tuple[int, int]] = []
    for place in range(columns.name + 1, width):
        title = columns.title(place)
        ranks = [n for n, kind in enumerate((words.MAXIMUM, words.POINTS, words.WEIGHT)) if title in kind]
        if not is_aside(title):
            columns.levels.append(place)
        elif ranks and any(character.isdigit() for cell in cells[place] for character in cell):
            worths.append((ranks[0], place))
        elif title in words.STEP:
            columns.steps.append(place)
        else:
            (columns.descriptions if title in words.DESCRIPTION else left_out).append(place)
    columns.maxima = [place for _rank, place in sorted(worths)]
    columns.is_weight = bool(worths) and columns.title(columns.maxima[0]) in words.WEIGHT
    _narrow_levels(columns, cells, reading)

    if len({tuple(cells[place]) for place in columns.maxima}) > 1:
        question = _("Several columns could hold the points: %s. Is the first of them the right one?")
        reading.ask(question % listed([columns.title(place) for place in columns.maxima]))
    if names := [columns.title(place) or cells[place][0] for place in left_out if cells[place]]:
        reading.note(_("These columns were left out: %s.") % listed(names))
    return columns


def _narrow_levels(columns: Columns, cells: Rows, reading: Reading) -> None:
    """Move the columns that turn out to be no levels to where they belong."""

    def looks_like_level(place: int) -> bool:
        return any(is_level(heading) or heading_points(heading) for heading in columns.headings[place])

    levels = columns.levels
    known = [place for place in levels if looks_like_level(place)]
    numeric = [place for place in levels if cells[place] and all(map(bare_points, cells[place]))]
    if len(known) > 1 and all(any(map(heading_points, columns.headings[place])) for place in known):
        texts = [place for place in levels if place < known[0]]
        if texts:
            question = _("%s has no points, and was read as describing the criteria. Is that right?")
            reading.ask(question % listed([columns.title(place) for place in texts]))
    elif len(levels) < 2 or (not known and (len(numeric) == 1 or (columns.maxima and len(levels) < 3))):
        if numeric and not columns.maxima:
            columns.maxima = numeric[:1]
            reading.ask(_("Does the column %s hold each criterion’s points?") % listed([columns.title(numeric[0])]))
        texts = levels
    else:
        texts = []
    columns.descriptions = sorted({*columns.descriptions, *texts} - {*columns.maxima})
    columns.levels = [place for place in levels if place not in texts]
