import json
from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from peergrade.lti import tool
from peergrade.management.stored import StoredDataCommand

_LABELS = {
    "launch_url": "Tool or launch URL",
    "login_url": "Login URL",
    "redirect_url": "Redirect URL",
    "deep_linking_url": "Deep linking URL",
    "jwks_url": "Key set (JWKS) URL",
    "canvas_json_url": "Canvas JSON URL",
}


class Command(StoredDataCommand):
    help = "Print the URLs and the public key that an LMS needs in order to add this tool by hand."

    def add_arguments(self, parser: ArgumentParser) -> None:
        formats = parser.add_mutually_exclusive_group()
        formats.add_argument("--json", action="store_true", help="print them as JSON")
        formats.add_argument("--canvas", action="store_true", help="print Canvas's JSON configuration")

    def handle(self, *args: Any, **options: Any) -> None:
        details = tool.canvas_configuration() if options["canvas"] else tool.description(timezone.now())
        if options["canvas"] or options["json"]:
            self.stdout.write(json.dumps(details, indent=2))
            return
        for name, label in _LABELS.items():
            self.stdout.write(f"{label:20}{details[name]}")
        custom = "\n".join(f"{name}={value}" for name, value in details["custom_parameters"].items())
        self.stdout.write(f"\nCustom parameters (optional)\n{custom}")
        self.stdout.write(f"\nPublic key as PEM\n{details['public_key_pem']}")
        self.stdout.write(f"\nPublic keys as JWKS\n{json.dumps(details['jwks'])}")
