"""How a command is told which student is meant."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from peergrade.models import Member
from peergrade.workflow.text import tidy


def add_student_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("student", type=tidy, help="their LMS user id or e-mail address")
    parser.add_argument("--platform", type=tidy, help="the LMS's name, where more than one knows this student")
    parser.add_argument("--course", type=int, help="only in this course; `tokens courses` lists the numbers")


def find_student(options: dict[str, Any]) -> list[Member]:
    """Return the memberships, one for each course, of the person whom the options name."""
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
