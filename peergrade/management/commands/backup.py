from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from peergrade.management.backups import back_up
from peergrade.management.files import new_file
from peergrade.management.stored import StoredDataCommand


class Command(StoredDataCommand):
    help = "Write the database and every uploaded file to one zip. The site can stay up."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the zip to create")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with new_file(file) as target:
            copied, missing = back_up(target, timezone.now())
        for name in missing:
            self.stderr.write(f"Not in storage: {name}. Its student may have removed it just now.")
        self.stdout.write(f"Wrote {file}. Files: {copied} copied, {len(missing)} missing.")
