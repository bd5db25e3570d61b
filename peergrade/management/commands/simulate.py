"""`simulate`: play one assignment in a scratch database, and say how the hierarchy held."""

import shutil
from argparse import ArgumentParser
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from peergrade.management.arguments import between
from peergrade.mechanism.penalties import MAX_GUARD
from peergrade.models import Assignment
from peergrade.reports.audit import audit_file
from peergrade.sandbox.outcomes import outcomes
from peergrade.sandbox.scenario import Scenario
from peergrade.sandbox.simulation import SelfPacedSimulation, Simulation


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
        parser.add_argument("--self-paced", type=between(0, 520), metavar="WEEKS", help="arrive over this many weeks")
        parser.add_argument("--junk", type=share, default=0, help="share who hand in nothing worth marking")
        parser.add_argument("--copies", type=share, default=0, help="share who hand in a lightly edited copy")
        parser.add_argument("--careless", type=share, default=0, help="share who give top marks unread")
        parser.add_argument("--pass-mark", type=between(1, 100), metavar="PERCENT")
        parser.add_argument(
            "--attempts", type=between(1, 100, int), default=1, help="when self-paced, those who fail retry"
        )
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--audit", type=Path, metavar="FILE", help="write the audit file here")

    def handle(self, *args: str, audit: Path | None, **options: Any) -> None:
        if connection.settings_dict["NAME"] != ":memory:":
            raise CommandError("simulate must not touch stored data. Run it without --settings.")
        if options["rule"] == Assignment.Rule.STEADY and options["model"] == Assignment.Model.VERDICT:
            raise CommandError("--rule steady needs marks, so it cannot be used with --model verdict.")
        if options["self_paced"] is not None and options["scheme"] == Assignment.Scheme.FLAT:
            raise CommandError("--scheme flat needs class deadlines, so it cannot be used with --self-paced.")
        if options["junk"] + options["copies"] > 1:
            raise CommandError("--junk and --copies are shares of the same class, so together they can be at most 1.")
        if audit:
            # Now, and not after a run of several minutes.
            try:
                audit.open("ab").close()
            except OSError as error:
                raise CommandError(f"Cannot write {audit}: {error.strerror}.") from None
        call_command("migrate", verbosity=0)
        scenario = Scenario(**{field.name: options[field.name] for field in fields(Scenario)})
        kind = Simulation if scenario.self_paced is None else SelfPacedSimulation
        simulation = kind(scenario, progress=lambda line: self.stderr.write(line, style_func=str))
        simulation.play()
        if audit:
            truth = {work: facts._asdict() for work, facts in simulation.learners.truth.items()}
            with audit_file(simulation.assignment, simulation.end, truth) as source, audit.open("wb") as target:
                shutil.copyfileobj(source, target)
        for name, value in outcomes(simulation.assignment, scenario, simulation.learners.truth):
            self.stdout.write(f"{name + ':':28}{value}")
