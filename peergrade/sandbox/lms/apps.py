from django.apps import AppConfig


class DemoLmsConfig(AppConfig):
    """Installed only by the demo and the tests. It has no migrations: `migrate --run-syncdb` makes its tables."""

    name = "peergrade.sandbox.lms"
    label = "demo_lms"
