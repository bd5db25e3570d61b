from django.apps import AppConfig


class DemoLmsConfig(AppConfig):
    """The demo LMS's app, which only the demo and the tests install.

    It has no migrations: `migrate --run-syncdb` makes its tables.
    """

    name = "peergrade.sandbox.lms"
    label = "demo_lms"
