"""The entry point of `manage.py` and of the installed `peergrade` command."""

import os
import sys

from django.core.management import execute_from_command_line

from peergrade import settings

# These need no set-up, and must not reach a real install's data even when its variables are set.
_SCRATCH_COMMANDS = {"simulate", "check_rubric", "regrade", "incentives", "help", "--help", "-h", "--version"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    if command == "demo":
        os.environ["DJANGO_SETTINGS_MODULE"] = "peergrade.settings.demo"
    elif command in _SCRATCH_COMMANDS:
        os.environ["DJANGO_SETTINGS_MODULE"] = "peergrade.settings.scratch"
    if not any(argument.startswith("--settings") for argument in sys.argv):
        settings.load()
    execute_from_command_line(sys.argv)
