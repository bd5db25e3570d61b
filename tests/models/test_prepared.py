"""A prepared query must give what the ORM gives for the same queryset."""

from datetime import timedelta
from uuid import uuid4

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.models import Q

from peergrade.db import prepared
from peergrade.db.expressions import is_true
from peergrade.models import Attempt, Member, Task
from tests.support.classroom import Classroom
from tests.support.student import StudentClient

pytestmark = pytest.mark.django_db


@prepared.query
def with_relations(public_id):
    return Attempt.objects.filter(public_id=public_id).select_related("assignment", "member", "seat")


@prepared.query
def without_text(seats):
    return Task.objects.counted().filter(seat__in=seats).defer("comments").order_by("pk")


@prepared.query
def as_tuples(seats, since):
    tasks = Task.objects.filter(seat__in=seats, position__lt=3).order_by("pk")
    return tasks.values_list("public_id", is_true(Q(touched_at__gt=since)), "answers", "seat__taken_at")


@prepared.query
def named(name):
    return Member.objects.filter(name=name)


@prepared.query
def at_revision(task, revision):
    return Task.objects.filter(pk=task, revision=revision)


def contents(row):
    """With types, since 1 == True, and with the related objects that were loaded."""
    if row is None or isinstance(row, tuple):
        return repr(row)
    loaded = {name: repr(value) for name, value in vars(row).items() if name != "_state"}
    related = {name: contents(other) for name, other in row._state.fields_cache.items() if name != "holder"}
    return type(row), row._state.adding, row._state.db, loaded, related


def assert_same(query, *arguments, rows):
    found = [contents(row) for row in query(*arguments).all()]
    assert found == [contents(row) for row in query.__wrapped__(*arguments)]
    assert len(found) == rows


@pytest.fixture
def room():
    room = Classroom(8).reviewing()
    for student in room.students[:3]:
        room.review(student)
    return room


def test_models_come_with_their_relations_present_or_not(room):
    for student in room.students:
        assert_same(with_relations, student.public_id, rows=1)
    assert with_relations(uuid4()).first() is None


@pytest.mark.parametrize("kind", [list, set])
def test_lists_of_ids_may_have_any_length(room, kind):
    ids = [student.pk for student in room.students]
    for count in (2, 0, 1, 3):
        assert_same(without_text, kind(ids[:count]), rows=4 * count)
    assert_same(without_text, kind([ids[0], 2**40]), rows=4)


def test_tuples_keep_their_order_and_types_and_follow_each_calls_values(room):
    seats = [student.pk for student in room.students[:2]]
    for hours, active in ((-1, True), (1, False)):
        since = room.now + timedelta(hours=hours)
        assert_same(as_tuples, seats, since, rows=4)
        assert as_tuples(seats, since).first()[1] is active


def test_text_stays_text(room):
    name = "Ada'); -- 100%s %(x)s $1 \\"
    room.add_student(name=name)
    assert_same(named, name, rows=1)
    assert_same(named, "%", rows=0)


def test_an_update_stores_what_the_orm_stores_and_counts_its_rows(room):
    ours, theirs = room.tasks(room.students[0])[:2]
    values = {"draft": {"summary": "é %s"}, "answers": None, "mark": 0.1, "opened_at": room.now, "summary": "'"}
    assert at_revision(ours.pk, ours.revision + 1).update(**values) == 0
    assert at_revision(ours.pk, ours.revision).update(**values) == 1
    Task.objects.filter(pk=theirs.pk).update(**values)

    both = Task.objects.filter(pk__in=[ours.pk, theirs.pk], answers__isnull=True)
    assert list(both.values(*values)) == [values, values]


def test_a_database_error_is_djangos_own(room):
    task = room.tasks(room.students[0])[0]
    with pytest.raises(IntegrityError), transaction.atomic():
        at_revision(task.pk, task.revision).update(mark=None)
    assert at_revision(task.pk, task.revision).first().mark == task.mark


@pytest.mark.services
@pytest.mark.skipif(connection.vendor != "postgresql", reason="Only PostgreSQL keeps plans")
def test_postgresql_keeps_the_plans_of_these_queries_and_of_no_others():
    for name in "abc":
        named(name).all()
        list(Member.objects.filter(email=name))
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        conditions = [statement.partition(" WHERE ")[2] for (statement,) in cursor.fetchall()]
    assert '"peergrade_member"."name" = ($1)' in conditions
    assert not any("email" in condition for condition in conditions)


def test_with_the_setting_off_a_class_is_played_through_the_orm_alone(settings, monkeypatch):
    settings.PREPARED_QUERIES = False
    for name in ("_select", "_update", "ServerBindingCursor"):
        monkeypatch.setattr(prepared, name, None)
    room = Classroom(8, staff_budget=2).reviewed(10).released()
    assert "62.5%" in StudentClient(room.students[0]).reads("results")
