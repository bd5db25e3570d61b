from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import DatabaseError, connection

from peergrade.models import Platform
from peergrade.sandbox import sample_course
from peergrade.sandbox.lms.models import Site
from peergrade.sandbox.serving import Server

_MOST_CLASSMATES = 5000


class Command(BaseCommand):
    help = "Serve a demo LMS with a sample course, and the tool, on 127.0.0.1."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument("--reset", action="store_true", help="start the sample course afresh")
        parser.add_argument("--classmates", type=int, default=200, help="in a new sample course")
        parser.add_argument("--seed-only", action="store_true", help="prepare the database for a separate server")

    def handle(self, *args: Any, port: int, reset: bool, classmates: int, seed_only: bool, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("--port must be between 0 and 65535.")
        if not 0 <= classmates <= _MOST_CLASSMATES:
            raise CommandError(f"--classmates must be between 0 and {_MOST_CLASSMATES}.")
        try:
            server = None if seed_only else Server(port)
        except OSError as error:
            raise CommandError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
        host = f"127.0.0.1:{server.server_port if server else port}"
        settings.PUBLIC_URL, settings.LTI_PRIVATE_HOSTS = f"http://{host}", [*settings.LTI_PRIVATE_HOSTS, host]
        with suppress(KeyboardInterrupt):
            try:
                self._prepare(reset, classmates)
            except DatabaseError as error:
                raise CommandError(f"The database {connection.settings_dict['NAME']} cannot be used: {error}") from None
            if server:
                self.stderr.write(f"Its data is in {settings.DATA_DIR}. Stop it with Ctrl-C.", style_func=str)
                self.stdout.write(f"The demo is at {settings.PUBLIC_URL}/")
                self.stdout.flush()
                server.run()

    def _prepare(self, reset: bool, classmates: int) -> None:
        tables = connection.introspection.table_names()
        if Platform._meta.db_table in tables and Site._meta.db_table not in tables and Platform.objects.exists():
            raise CommandError("DATABASE_URL names a real install's database. Unset it, or name an empty database.")
        call_command("migrate", run_syncdb=True, verbosity=0)
        course = None if reset else sample_course.find()
        if course:
            sample_course.follow_address(course.site)
        else:
            self.stderr.write(f"Seeding a course with {classmates} classmates...", style_func=str)
            sample_course.seed(classmates)
        connection.close()
