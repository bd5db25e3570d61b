"""`simulate`: play one assignment in a scratch database, and say how the hierarchy held."""

import shutil
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.db.models import Avg, Count, F

from peergrade.management.arguments import between
from peergrade.mechanism.penalties import MAX_GUARD
from peergrade.models import Assignment, Grade
from peergrade.reports.audit import audit_file
from peergrade.sandbox.simulation import END, Scenario, Simulation


class Command(BaseCommand):
    help = "Play one assignment through the real workflow on a simulated clock, in a scratch database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        share = between(0, 1)
        parser.add_argument("--students", type=between(0, 1_000_000, int), required=True)
        parser.add_argument("--reviews", type=between(2, 20, int), default=4, help="reviews per student")
        parser.add_argument("--staff-budget", type=between(2, 1000, int), default=10)
        parser.add_argument("--no-show", type=share, default=0, help="share who never take a seat")
        parser.add_argument("--abandon", type=share, default=0, help="share of the rest who stop part-way")
        parser.add_argument("--scheme", choices=Assignment.Scheme.values, default="hierarchy")
        parser.add_argument("--model", choices=Assignment.Model.values, default="quantitative")
        parser.add_argument("--rule", choices=Assignment.Rule.values, default="paper")
        parser.add_argument("--guard", type=between(0, MAX_GUARD), help="default: 0, or 0.5 with the steady rule")
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--audit", type=Path, metavar="FILE", help="write the audit file here")

    def handle(self, *args: str, audit: Path | None, **options: Any) -> None:
        if connection.settings_dict["NAME"] != ":memory:":
            raise CommandError("simulate must not touch stored data. Run it without --settings.")
        if options["rule"] == Assignment.Rule.STEADY and options["model"] == Assignment.Model.VERDICT:
            raise CommandError("--rule steady needs marks, so it cannot be used with --model verdict.")
        if audit:
            # Now, and not after a run of several minutes.
            try:
                audit.open("ab").close()
            except OSError as error:
                raise CommandError(f"Cannot write {audit}: {error.strerror}.") from None
        call_command("migrate", verbosity=0)
        scenario = Scenario(**{field.name: options[field.name] for field in fields(Scenario)})
        simulation = Simulation(scenario, progress=lambda line: self.stderr.write(line, style_func=str))
        simulation.play()
        if audit:
            with audit_file(simulation.assignment, END) as source, audit.open("wb") as target:
                shutil.copyfileobj(source, target)
        for name, value in _summary(simulation.assignment):
            self.stdout.write(f"{name + ':':28}{value}")


def _summary(assignment: Assignment) -> Iterator[tuple[str, object]]:
    grades = assignment.grades
    finishers = grades.filter(tasks_given__gt=0, reviews_done=F("tasks_given"))
    levels = assignment.seats.values_list("level").annotate(seats=Count("pk")).order_by("level")
    staff = assignment.staff_tasks.values_list("reason").annotate(reviews=Count("pk")).order_by("-reason")
    yield "Submissions", assignment.submissions.count()
    yield "Seats taken", assignment.seats.count()
    yield "Seats by level", ", ".join(f"{level}: {seats}" for level, seats in levels) or "none"
    yield "Finishers checked", f"{finishers.exclude(penalty=None).count()} of {finishers.count()}"
    yield "Submissions with no review", grades.filter(source=Grade.Source.WAITING).count()
    yield "Staff reviews", ", ".join(f"{reviews} {reason}" for reason, reviews in staff) or "none"
    if (credit := finishers.aggregate(mean=Avg("credit"))["mean"]) is not None:
        yield "Finishers' review credit", f"{credit:.1%} on average"
    if (final := grades.aggregate(mean=Avg("final"))["mean"]) is not None:
        yield "Final grade", f"{final:.1f}% on average"
