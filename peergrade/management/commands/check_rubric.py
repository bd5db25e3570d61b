import json
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from peergrade.management.files import print_result, read_sheet
from peergrade.sheets.rubrics import LIMITS, read_rubric


class Command(BaseCommand):
    help = "Read a rubric from a CSV or xlsx file, as the import page does, and print it as JSON."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="columns: criterion, level, points, description")

    def handle(self, *args: Any, **options: Any) -> None:
        rubric = read_sheet(options["file"], read_rubric, LIMITS)
        print_result(self, json.dumps({**rubric.as_json(), "maximum": rubric.maximum}, indent=2, ensure_ascii=False))
