"""The base of commands that work on an install's stored data."""

from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

from django.core.management import BaseCommand, CommandError
from django.db import OperationalError, ProgrammingError

from peergrade.models import Member
from peergrade.workflow.errors import Refused
from peergrade.workflow.text import tidy


class StoredDataCommand(BaseCommand):
    """Turns what an operator can mend into one message."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        except (OperationalError, ProgrammingError) as error:
            cause = str(error).partition("\n")[0]
            raise CommandError(f"The database failed: {cause}. Check DATABASE_URL, and run `migrate`.") from None
        except OSError as error:
            raise CommandError(f"{error.filename or 'A file'}: {error.strerror or error}.") from None


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Only its owner can read it, and it has its name only once it is whole."""
    if path.exists():
        raise CommandError(f"{path} exists already. Choose another name.")
    if not path.parent.is_dir():
        raise CommandError(f"There is no folder {path.parent}.")
    with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name[:100]}.", delete=False) as file:
        try:
            yield file
            file.flush()
            Path(file.name).rename(path)
        finally:
            Path(file.name).unlink(missing_ok=True)


def add_student_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("student", type=tidy, help="their LMS user id or e-mail address")
    parser.add_argument("--platform", type=tidy, help="the LMS's name, where more than one knows this student")
    parser.add_argument("--course", type=int, help="only in this course; `tokens courses` lists the numbers")


def find_student(options: dict[str, Any]) -> list[Member]:
    """One person's memberships, a course each."""
    members = Member.objects.select_related("course__platform").order_by("pk")
    if options["platform"]:
        members = members.filter(course__platform__name=options["platform"])
    if options["course"] is not None:
        members = members.filter(course=options["course"])
    matches = members.filter(subject=options["student"])
    if "@" in options["student"]:
        matches |= members.filter(email__iexact=options["student"])
    people = sorted(set(matches.values_list("course__platform__name", "subject")))
    if not people:
        raise CommandError(f"Nobody has the LMS user id or e-mail address “{options['student']}”.")
    if len(people) > 1:
        choices = "; ".join(f"{subject} at {platform}" for platform, subject in people)
        raise CommandError(f"That matches more than one person: {choices}. Give the user id and --platform.")
    # By id, because only some of their courses may have been told the address.
    return list(members.filter(course__platform__name=people[0][0], subject=people[0][1]))
