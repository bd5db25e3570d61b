import json
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from peergrade.management.files import print_result, read_sheet
from peergrade.mechanism.rubric import RubricError
from peergrade.sheets.errors import excerpt
from peergrade.sheets.layouts.readings import Reading
from peergrade.sheets.rubrics import LIMITS, questions_about, read_rubrics


class Command(BaseCommand):
    help = "Read a rubric from a file, as the import page does, and print it as JSON."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a spreadsheet, a document with a table, or an LMS's export")
        parser.add_argument("--accept", type=int, metavar="N", help="where the file leaves doubt, take reading N")

    def handle(self, *args: Any, **options: Any) -> None:
        path, number = options["file"], options["accept"]
        readings = read_sheet(path, read_rubrics, LIMITS)
        if number is None and (questions := questions_about(readings)):
            lines = [line for n, reading in enumerate(readings, 1) for line in _outline(n, reading, questions)]
            advice = "Correct the file, take a reading with --accept N, or import it in set-up and answer there."
            raise CommandError("\n".join([f"{path}: {' '.join(questions)}", *lines, advice]))
        if number is not None and not 1 <= number <= len(readings):
            raise CommandError(f"{path}: --accept must be from 1 to {len(readings)}.")
        reading = readings[(number or 1) - 1]
        if reading.maximum is None:
            raise CommandError(f"{path}: Points are missing. Add them to the file, or import it in set-up.")
        try:
            rubric = reading.rubric()
        except RubricError as error:
            raise CommandError(f"{path}: {error}") from None
        for note in reading.notes:
            self.stderr.write(f"{path}: {note}")
        print_result(self, json.dumps({**rubric.as_json(), "maximum": rubric.maximum}, indent=2, ensure_ascii=False))


def _outline(number: int, reading: Reading, asked: list[str]) -> list[str]:
    lines = [f"Reading {number}, out of {_points(reading.maximum)}. {excerpt(reading.title)}".strip()]
    for criterion in reading.criteria:
        levels = ", ".join(f"{excerpt(level.name)} = {_points(level.points)}" for level in criterion.levels)
        lines.append(f"  {excerpt(criterion.name)}: {levels or f'0 to {_points(criterion.out_of)}'}")
    return [*lines, *(f"  {remark}" for remark in [*reading.questions, *reading.notes] if remark not in asked)]


def _points(points: float | None) -> str:
    return "?" if points is None else f"{points:g}"
