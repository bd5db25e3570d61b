"""Reading a rubric from a file in any of the layouts, and writing one in our own."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from peergrade.mechanism.rubric import MAX_CRITERIA, MAX_LEVELS, Rubric
from peergrade.sheets.errors import SheetError, excerpt
from peergrade.sheets.grids import Grid, Limits
from peergrade.sheets.layouts import words
from peergrade.sheets.layouts.any_table import read_any_table
from peergrade.sheets.layouts.files import open_file
from peergrade.sheets.layouts.level_rows import COLUMNS, read_level_rows
from peergrade.sheets.layouts.readings import Reading, listed
from peergrade.sheets.writing import BYTE_ORDER_MARK, csv_lines, xlsx_bytes

LIMITS = Limits(megabytes=25, expanded_megabytes=50, rows=2_000)
"""The largest rubric that `Rubric` allows fits, in any script."""
_MOST_READINGS = 30


def read_rubric(data: bytes, name: str) -> Rubric:
    """Return the rubric of a file that leaves no doubt. Raises SheetError, whose message is for the instructor."""
    readings = read_rubrics(data, name)
    if questions := questions_about(readings):
        raise SheetError(" ".join(questions))
    return readings[0].rubric()


def read_rubrics(data: bytes, name: str) -> list[Reading]:
    """Return every way to read the file called `name`: at least one. Raises SheetError if there is none."""
    grids, readings = open_file(data, name, LIMITS, _header_likeness)
    if not readings:
        readings = _read_grids([grid for grid in grids if grid.lines])
    if not (readings := [reading for reading in readings if reading.criteria]):
        raise SheetError(_("The file has a header but no criteria."))
    if not (readings := list(filter(_fits, readings))):
        most = {"criteria": MAX_CRITERIA, "levels": MAX_LEVELS}
        raise SheetError(_("A rubric can have at most %(criteria)d criteria, of %(levels)d levels each.") % most)
    if len(readings) > _MOST_READINGS:
        raise SheetError(_("The file holds more than %d rubrics or tables. Keep only those you need.") % _MOST_READINGS)
    for reading in readings:
        reading.finish()
    return readings


def questions_about(readings: Sequence[Reading]) -> list[str]:
    """Return what the instructor must decide before a rubric is taken from these. Usually nothing."""
    shared = [question for question in readings[0].questions if all(question in r.questions for r in readings)]
    if len(readings) == 1:
        return shared
    titles = listed([reading.title or reading.criteria[0].name for reading in readings])
    return [*shared, _("There is more than one way to read it: %s. Which do you want?") % titles]


def _header_likeness(cells: list[str]) -> int:
    kinds = (words.CRITERION, words.CATEGORY, words.SCALE, words.POINTS, words.DESCRIPTION)
    found = sum(any(cell in kind for cell in cells if len(cell) < 30) for kind in kinds)
    # A title such as "Essay, points" has one of these words too.
    return found if found > 1 or (len(cells) > 2 and cells[0] in words.CRITERION) else 0


def _read_grids(grids: list[Grid]) -> list[Reading]:
    if not grids:
        raise SheetError(_("The file is empty."))
    found = [(grid, read_level_rows(grid) or read_any_table(grid)) for grid in grids]
    found = [(grid, readings) for grid, readings in found if any(reading.criteria for reading in readings)]
    if not found:
        cause = _("No header row was found above criteria with levels or points. The file begins: “%s”.")
        raise SheetError(cause % excerpt(", ".join(filter(None, grids[0].lines[0][1]))))
    # A sheet of notes, or a table for the student's name, is no rival to a rubric.
    rubrics = [(grid, readings) for grid, readings in found if any(map(_is_substantial, readings))] or found
    passed_over = [grid.sheet for grid in grids if all(grid is not kept for kept, _readings in rubrics)]
    for grid, readings in rubrics:
        for reading in readings:
            if len(rubrics) > 1:
                reading.title = " · ".join(filter(None, (grid.sheet, reading.title)))
            if passed_over:
                reading.note(_("No rubric was found in %s.") % listed(passed_over))
    every = [reading for _grid, readings in rubrics for reading in readings]
    if len(every) == len(rubrics) > 1 and (joined := _joined(every)):
        every.append(joined)
    return every


def _joined(parts: list[Reading]) -> Reading | None:
    """A document often has a table for each part of one rubric."""
    whole = Reading([criterion for part in parts for criterion in part.criteria], _("All of them together"))
    for part in parts:
        whole.questions += [question for question in part.questions if question not in whole.questions]
    return whole if len({criterion.name for criterion in whole.criteria}) == len(whole.criteria) else None


def _is_substantial(reading: Reading) -> bool:
    return any(c.maximum or sum(bool(level.description) for level in c.levels) > 1 for c in reading.criteria)


def _fits(reading: Reading) -> bool:
    return len(reading.criteria) <= MAX_CRITERIA and all(len(c.levels) <= MAX_LEVELS for c in reading.criteria)


def rubric_csv(rubric: Rubric) -> bytes:
    return (BYTE_ORDER_MARK + "".join(csv_lines(_sheet_rows(rubric)))).encode()


def rubric_xlsx(rubric: Rubric) -> bytes:
    return xlsx_bytes("Rubric", _sheet_rows(rubric), widths=(24, 20, 8, 60, 40, 8))


def _sheet_rows(rubric: Rubric) -> Iterator[list[str | float | None]]:
    yield [column.name for column in COLUMNS]
    for criterion in rubric.criteria:
        about = criterion.description or None
        if not criterion.levels:
            yield [criterion.name, None, criterion.out_of, None, about, criterion.step]
        for index, level in enumerate(criterion.levels):
            yield [criterion.name, level.name, level.points, level.description or None, None if index else about, None]
