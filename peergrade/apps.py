from importlib import import_module

from django.apps import AppConfig


class PeergradeConfig(AppConfig):
    name = "peergrade"

    def ready(self) -> None:
        # Registers the tasks, and connects them to the signal that says work is owed.
        import_module("peergrade.jobs.tasks")
