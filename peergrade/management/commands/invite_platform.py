from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from peergrade.lti import tool
from peergrade.lti.claims import as_text
from peergrade.management.stored import StoredDataCommand
from peergrade.models import Invitation, Platform


class Command(StoredDataCommand):
    help = "Print a one-time link with which an LMS registers itself (LTI Dynamic Registration)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="of the platform to create, or to add the registration to")
        parser.add_argument("--days", type=int, default=7, help="for which the link works")

    def handle(self, *args: Any, name: str, days: int, **options: Any) -> None:
        if not name or name != as_text(name, 200):
            raise CommandError("The name must be 1 to 200 characters, with no space at either end.")
        if not 1 <= days <= 365:
            raise CommandError("--days must be between 1 and 365.")
        if Platform.objects.filter(name=name).exists():
            self.stderr.write(f"“{name}” exists. Whoever holds this link can add a client id that reaches its courses.")
        invitation = Invitation.objects.create(name=name, expires_at=timezone.now() + timedelta(days=days))
        self.stdout.write(tool.invitation_url(invitation))
