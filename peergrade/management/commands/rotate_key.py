from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from peergrade.lti import keys
from peergrade.management.stored import StoredDataCommand
from peergrade.models import Registration


class Command(StoredDataCommand):
    help = "Publish a new LTI signing key. It signs from tomorrow, and the old key is withdrawn a day after that."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--now", action="store_true", help="after a leak: switch and withdraw at once")

    def handle(self, *args: Any, **options: Any) -> None:
        key = keys.rotate(timezone.now(), at_once=options["now"])
        self.stdout.write(f"Key {key.kid} is published, and signs from {key.signs_from:%Y-%m-%d %H:%M} UTC.")
        for registration in Registration.objects.exclude(pinned_key=None):
            self.stderr.write(
                f"{registration} keeps its pinned key. Give that LMS the new PEM, then pin the new key in the admin."
            )
