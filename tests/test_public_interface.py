"""What any release offered keeps working. Each file in tests/released/ lists one release's names, and never changes."""

import json
from pathlib import Path

import pytest
from django.test import Client

from tests.support import interface
from tests.support.cast import client_for
from tests.support.classroom import Classroom

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).with_name("released").glob("*.json")}
each_release = pytest.mark.parametrize("version", sorted({"1.0.0", *RELEASES}))


@each_release
@pytest.mark.parametrize("kind", interface.NAMES)
def test_every_released_name_still_exists(version, kind):
    released = RELEASES[version][kind]
    assert released
    assert set(released) - set(interface.NAMES[kind]()) == set()


@each_release
@pytest.mark.parametrize("kind", interface.CALLABLES)
def test_every_released_task_and_function_can_be_called_as_before(version, kind):
    released, present = RELEASES[version][kind], interface.CALLABLES[kind]()
    assert released
    assert set(released) - set(present) == set()
    for name, signature in released.items():
        before, now = signature.split(), interface.parameters(present[name])
        # A parameter may gain a default. A new one needs a default, and comes after the old ones.
        kept = [new if "=" in old else new.partition("=")[0] for old, new in zip(before, now, strict=False)]
        assert kept == before, name
        assert [new for new in now[len(before) :] if "=" not in new] == [], name


@pytest.mark.django_db
@pytest.mark.parametrize("address", ["/healthz", "/readyz"])
def test_the_probes_still_answer(address):
    """They are middleware, so the list of routes does not hold them."""
    assert Client().get(address).status_code == 200


@pytest.mark.django_db
def test_the_released_downloads_keep_their_addresses():
    """They share one route, so the list of routes does not name them."""
    room = Classroom(3).closed()
    client = client_for(room.instructor)
    for name in ("grades.csv", "gradebook.csv", "reviews.csv", "roots.csv", "submissions.zip", "audit.json"):
        response = client.get(f"/a/{room.assignment.public_id}/manage/grades/download/{name}")
        assert response.status_code == 200, name
        assert b"".join(response.streaming_content), name
