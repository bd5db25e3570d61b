"""List this checkout's public interface, as plain data that two releases can be compared by.

At a release, `python -m tests.support.interface > tests/released/VERSION.json` records it.
"""

import argparse
import inspect
import json
import os
import re
import subprocess
import sys
from importlib import import_module
from tempfile import TemporaryDirectory

import django
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

# What docs/mechanism.md names, and the types that are needed to call those.
_MECHANISM = {
    "cover": "smallest_cover",
    "hierarchy": "Facts TakenSeat PlannedSeat Planner Planner.plan Planner.seat_for Planner.replacement",
    "incentives.effort": "Effort",
    "incentives.forecast": "staff_work",
    "incentives.theory": "quantitative_reply quantitative_bound expected_penalty verdict_reply verdict_bound "
    "error_by_level proficiency flat_bound",
}
_SERVER_ENVIRONMENT = {
    "DJANGO_SETTINGS_MODULE": "peergrade.settings.production",
    "SECRET_KEY": "k" * 50,
    "PUBLIC_URL": "https://peergrade.test",
    # Some variables are read only once these are set. Nothing is connected to.
    "S3_BUCKET": "files",
    "SMTP_URL": "smtp://mail.test",
    "EMAIL_FROM": "peergrade@mail.test",
}
_NOTE_VARIABLES = """
import os, sys
read, get = set(), type(os.environ).__getitem__

def noting(environment, name):
    caller = sys._getframe(1)
    while caller.f_globals["__name__"].partition(".")[0] in {"os", "collections", "environ"}:
        caller = caller.f_back
    if caller.f_globals["__name__"].startswith("peergrade"):
        read.add(name)
    return get(environment, name)

type(os.environ).__getitem__ = noting
import peergrade.settings.gunicorn
from peergrade.lti import outbound
outbound.Session()
print(*read)
"""


def routes():
    """Each route's name and address. The names of an address's parameters cannot be seen from outside."""

    def walk(resolver, address, namespace):
        for entry in resolver.url_patterns:
            if isinstance(entry, URLResolver):
                inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
                yield from walk(entry, address + str(entry.pattern), inner)
            else:
                pattern = re.sub(r"<(\w+):\w+>", r"<\1>", address + str(entry.pattern))
                yield f"{namespace}{entry.name} {pattern}" if entry.name else pattern

    # The demo's routes include the tool's.
    return sorted(set(walk(get_resolver("peergrade.sandbox.urls"), "/", "")))


def commands():
    """Each command and subcommand with what it needs, then each of its flags, and each choice of a flag."""

    def walk(name, parser):
        needed = [(action.option_strings or ["ARGUMENT"])[0] for action in parser._actions if action.required]
        yield " ".join([name, "needs:", *sorted(needed)])
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for word, inner in action.choices.items():
                    yield from walk(f"{name} {word}", inner)
            for flag in set(action.option_strings) - djangos:
                yield f"{name} {flag}" if action.nargs == 0 else f"{name} {flag} VALUE"
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())

    plain = django.core.management.BaseCommand().create_parser("", "")
    djangos = {flag for action in plain._actions for flag in action.option_strings}
    ours = [name for name, app in get_commands().items() if app == "peergrade"]
    parsers = {name: load_command_class("peergrade", name).create_parser("", name) for name in ours}
    return sorted(line for name, parser in parsers.items() for line in walk(name, parser))


def variables():
    """The environment variables that a production web server reads as it starts."""
    with TemporaryDirectory() as folder:
        environment = {**_SERVER_ENVIRONMENT, "DATA_DIR": folder, "PATH": os.defpath}
        return sorted(
            subprocess.check_output([sys.executable, "-c", _NOTE_VARIABLES], env=environment, text=True).split()
        )


def tasks():
    from peergrade.celery import app

    import_module("peergrade.jobs.tasks")
    return {name: task.run for name, task in app.tasks.items() if name.startswith("peergrade.")}


def mechanism():
    found = {}
    for module, names in _MECHANISM.items():
        for name in names.split():
            value = import_module(f"peergrade.mechanism.{module}")
            for part in name.split("."):
                value = getattr(value, part)
            found[f"{module}.{name}"] = value
    return found


def parameters(function):
    """Each parameter in order, as "name" or "name=default", after a "*" if it can only be given by name."""
    return [
        "*" * (each.kind == each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


NAMES = {"routes": routes, "commands": commands, "variables": variables}
CALLABLES = {"tasks": tasks, "mechanism": mechanism}

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    listed = {kind: find() for kind, find in NAMES.items()}
    for kind, find in CALLABLES.items():
        listed[kind] = {name: " ".join(parameters(value)) for name, value in sorted(find().items())}
    print(json.dumps(listed, indent=1))
