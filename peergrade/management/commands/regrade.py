from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from peergrade.management.files import print_result, read_sheet
from peergrade.mechanism.grades import grade_work
from peergrade.sheets.errors import excerpt
from peergrade.sheets.reviews import LIMITS, ReviewedAssignment, add_staff_scores, read_reviews
from peergrade.sheets.writing import csv_lines

_FALLBACKS = {"few_roots": "too few staff scores", "few_students": "too few submissions"}


class Command(BaseCommand):
    help = "Grade a spreadsheet of reviews, each assignment on its own, and print the grades as CSV in points."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "reviews", type=Path, help="columns: [assignment], submission, grader, [grader_level], score, max_score"
        )
        parser.add_argument("--staff", type=Path, help="staff's scores of a random sample, without graders")
        parser.add_argument("--method", choices=["calibrated", "mean", "median"], default="calibrated")
        parser.add_argument("--explain", action="store_true", help="add the steps to each grade, and its uncertainty")

    def handle(self, *args: Any, **options: Any) -> None:
        assignments = read_sheet(options["reviews"], read_reviews, LIMITS)
        if options["staff"]:
            read_sheet(options["staff"], partial(add_staff_scores, assignments), LIMITS)
        header = ["assignment", "submission", "grade"]
        if options["explain"]:
            header += ["source", "peer_mean", "reviewer_adjustment", "class_adjustment", "uncertainty"]
        rows = [row for title in assignments for row in self._grade(title, assignments[title], options["method"])]
        lines = csv_lines(row[: len(header)] for row in [header, *rows])
        print_result(self, "\n".join(line.removesuffix("\r\n") for line in lines))

    def _grade(self, title: str, assignment: ReviewedAssignment, method: str) -> Iterator[list[Any]]:
        result = grade_work(assignment.peer_scores(), assignment.sample(), method)
        subject = f"Assignment {excerpt(title)}" if title else "The assignment"
        if unread := [submission for submission in assignment.staff if submission not in assignment.works]:
            example = excerpt(unread[0])
            self.stderr.write(
                f"{subject} has staff scores with no peer review: {len(unread)}, the first for {example}."
            )
        if result.fallback and assignment.reviews:
            self.stderr.write(f"{subject} has {_FALLBACKS[result.fallback]} to calibrate, so it gets the mean.")
        for submission, maximum in assignment.maxima.items():
            if submission in assignment.staff:
                yield [title, submission, _points(assignment.staff[submission], maximum), "staff", *[None] * 4]
            else:
                grade, *steps = (_points(part, maximum) for part in result.grades[assignment.works[submission]])
                yield [title, submission, grade, result.method, *steps]


def _points(score: float | None, maximum: float) -> float | None:
    return None if score is None else round(score * maximum, 6)
