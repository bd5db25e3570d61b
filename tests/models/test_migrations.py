import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from peergrade.models import RosterOmission
from tests.support.classroom import Classroom


@pytest.mark.django_db(transaction=True)
def test_a_graded_class_stored_in_the_first_schema_is_whole_after_migrating():
    first = MigrationLoader(connection).project_state(("peergrade", "0001_initial"))
    tables = list(first.apps.get_app_config("peergrade").get_models())

    def stored():
        return {table: list(table.objects.order_by("pk").values()) for table in tables}

    room = Classroom(6).released()
    call_command("migrate", "peergrade", "0001", verbosity=0)
    try:
        before = stored()
    finally:
        call_command("migrate", verbosity=0)

    assert stored() == before
    assert room.assignment.grades.count() == 6
    assert RosterOmission.objects.count() == 0
