from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from peergrade.management.files import new_file
from peergrade.management.stored import StoredDataCommand
from peergrade.management.students import add_student_arguments, find_student
from peergrade.reports.personal_data import write_personal_data


class Command(StoredDataCommand):
    help = "Write one student's data and files to a zip."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_student_arguments(parser)
        parser.add_argument("file", type=Path, help="the zip to create")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        members = find_student(options)
        with new_file(file) as target:
            write_personal_data(members, target)
        self.stdout.write(f"Wrote {file}. Courses: {len(members)}.")
