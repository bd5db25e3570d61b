"""Names are sorted and found in one way, on either database."""

from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from peergrade import migrations
from peergrade.models import Member
from peergrade.reports.students import find
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.student import words

pytestmark = pytest.mark.django_db


def class_of(names):
    room = Classroom()
    for name in reversed(names):
        room.add_student(name=name)
    return room


def listed(room, text=""):
    return [member.name for member in find(room.assignment, text)]


def test_names_are_listed_alphabetically_whatever_their_case_or_accent():
    names = ["Ada Test", "de Test", "Émile Test", "Zed Test"]
    room = class_of(names)
    page = words(client_for(room.ta).get(reverse("staff:students", args=[room.assignment.public_id])))
    assert sorted(names, key=page.index) == names


def test_each_script_has_the_order_of_its_own_alphabet():
    latin = ["Ann Young", "Anna Bell", "Đặng", "E\u0301va", "Łukasz", "Mo", "Øystein", "Ｐａｔ", "Zoë"]
    greek, cyrillic = ["Αλέξης", "Άννα", "βίκυ", "Ώρα"], ["Анна", "Ґалина", "Егор", "Ёлкин", "Ірина", "Яна"]
    persian, thai, kana = ["بهار", "پریسا", "تارا"], ["เกษม", "ขวัญ"], ["アキ", "かな", "サキ"]
    names = [*latin, *greek, *cyrillic, *persian, *thai, "김민", "박준", *kana, "李", "王", "𠮷田"]
    assert listed(class_of(names)) == names


def test_a_search_ignores_case_and_accents():
    names = ["Émile Groß", "O’Brien", "Yılmaz", "Яна", "王小明"]
    room = class_of(names)
    typed = ["emile GROSS", "o'brien", "YILMAZ", "ЯНА", "小明"]
    assert [listed(room, text) for text in typed] == [[name] for name in names]
    assert [listed(room, text) for text in ("%", "_", "\u0301")] == [[], [], []]


def test_a_name_takes_its_place_however_it_was_written():
    room = class_of(["A", "B", "C", "D"])
    a, b, c, _d = (student.member for student in reversed(room.students))
    a.name, c.name = "z", "x"
    a.save(update_fields=["name"])
    Member.objects.filter(pk=b.pk).update(name="y")
    Member.objects.bulk_update([c], ["name"])
    Member.objects.bulk_create([Member(course=room.course, subject="new", name="é", lms_role="student")])
    assert listed(room) == ["D", "é", "x", "y", "z"]


def test_names_stored_before_there_were_keys_get_them():
    room = class_of(["ada", "Émile", "Zed"])
    Member.objects.update(name_key="")
    (file,) = Path(migrations.__file__).parent.glob("*_sort_names.py")
    import_module(f"peergrade.migrations.{file.stem}").fill_keys(apps, SimpleNamespace(connection=connection))
    assert listed(room) == ["ada", "Émile", "Zed"]
