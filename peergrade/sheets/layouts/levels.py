"""One criterion's levels, from a grid's headings and its row of cells. Points may be in either."""

from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from peergrade.sheets.errors import excerpt
from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.points import Points, bare_points, cell_points, heading_points, value_of
from peergrade.sheets.layouts.readings import ReadCriterion, Reading, ReadLevel, first_line_apart, tidy_points


@dataclass(frozen=True)
class _Cell:
    name: str
    above: Points | None
    """The points in its heading."""
    inside: Points | None
    text: str
    """All that it says."""
    rest: str
    """What it says beside `inside`."""


def levels_of(criterion: ReadCriterion, stacks: list[tuple[list[str], list[str]]], reading: Reading) -> ReadCriterion:
    """Return the criterion with levels. `stacks` has for each level the cells of its heading, and its own."""
    cells = [_cell(*stack) for stack in stacks if not words.NOT_APPLICABLE.fullmatch("".join(stack[1]))]
    written = [cell for cell in cells if cell.text]
    if not written and criterion.out_of and not any(cell.above for cell in cells):
        return criterion
    name = excerpt(criterion.name)
    own = len(written) > 1 and all(cell.inside for cell in written)
    cells = written if own else cells
    # Without a unit, a number in only some cells is part of what they say.
    inside = [c.inside if own or (c.inside and (c.inside.unit == "points" or not c.rest)) else None for c in cells]
    both = [(cell.above, mine) for cell, mine in zip(cells, inside, strict=True) if cell.above and mine]
    if any(above.value != mine.value and not _is_share(above) for above, mine in both):
        reading.ask(_("The points in the cells of “%s” differ from the headings’. Are the cells right?") % name)
    found = [mine or cell.above for cell, mine in zip(cells, inside, strict=True)]
    levels = []
    for cell, mine, points in zip(cells, inside, found, strict=True):
        title, description = first_line_apart(cell.name, cell.rest if mine else cell.text)
        levels.append(ReadLevel(title, value_of(points, reading), description))
    values = [level.points for level in levels if level.points is not None]
    if values not in (sorted(values), sorted(values, reverse=True)) or (len(values) > 1 and len({*values}) == 1):
        reading.ask(_("The points of “%s” do not rise or fall from level to level. Are they right?") % name)
    if written and len(written) < len(cells):
        reading.note(_("A level with an empty cell was kept, without a description."))
    criterion = replace(criterion, levels=tuple(levels))
    return _from_percentages(criterion, found, reading)


def _is_share(points: Points) -> bool:
    return points.unit == "percent" or points.doubt == "rank"


def _from_percentages(criterion: ReadCriterion, found: list[Points | None], reading: Reading) -> ReadCriterion:
    if criterion.maximum is None or not any(points and points.unit == "percent" for points in found):
        return criterion
    if not criterion.out_of:
        reading.ask(_("The levels are percentages, and the criteria have no points. Should each be out of 100?"))
        return criterion
    reading.note(_("Each level’s points were worked out as its percentage of the criterion’s points."))
    scaled = criterion.scaled(criterion.out_of / 100)
    return replace(scaled, out_of=tidy_points(scaled.maximum or 0))


def _cell(headings: list[str], texts: list[str]) -> _Cell:
    parsed = [(heading, heading_points(heading)) for heading in headings]
    # "Level 4" over "20 points" is worth 20.
    above = min(filter(None, (points for _, points in parsed)), key=lambda points: points.doubt == "rank", default=None)
    names = [points.rest if points and points is above else heading for heading, points in parsed]
    name = "\n".join(name for name in names if name and name not in words.SCALE)
    inside = next(filter(None, [*map(bare_points, texts), *map(cell_points, texts)]), None)
    rest = [inside.rest if inside and cell_points(text) == inside else text for text in texts]
    return _Cell(name, above, inside, "\n".join(texts), "\n".join(filter(None, rest)))
