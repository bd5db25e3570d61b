"""Round trips on the database that the tests run on, with files on disk and in a mock of S3."""

import json
import subprocess
import sys
import uuid
from zipfile import ZipFile

import boto3
import pytest
from django.conf import settings as django_settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.urls import reverse
from moto.server import ThreadedMotoServer

from peergrade.settings.services import file_storage
from peergrade.workflow.members.erasure import erase_member
from peergrade.workflow.submissions.attachments import add_file
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.stack import ROOT, bare_environment

pytestmark = pytest.mark.django_db(transaction=True)

INSPECT = """
import json
from django.utils import timezone
from peergrade.models import Assignment, Attachment
from peergrade.reports.audit import audit_file
assignment = Assignment.objects.get()
Assignment.objects.create(course=assignment.course, title="Ids go on from where they were")
print(json.dumps([json.load(audit_file(assignment, timezone.now())), Attachment.objects.get().original.read().hex()]))
"""


@pytest.fixture
def bucket(settings, monkeypatch):
    """Gives a function that lists its keys."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    address, name = f"http://127.0.0.1:{server.get_host_and_port()[1]}", uuid.uuid4().hex
    variables = {"S3_BUCKET": name, "S3_ENDPOINT_URL": address, "S3_PREFIX": "peergrade/"}
    # With keys in the environment, boto3 looks for them nowhere else.
    variables |= {"AWS_ACCESS_KEY_ID": "mock", "AWS_SECRET_ACCESS_KEY": "mock", "AWS_DEFAULT_REGION": "us-east-1"}
    for variable, value in {**variables, "AWS_EC2_METADATA_DISABLED": "true"}.items():
        monkeypatch.setenv(variable, value)
    settings.STORAGES = {**settings.STORAGES, "default": file_storage()}
    made = boto3.Session().resource("s3", endpoint_url=address).create_bucket(Bucket=name)
    yield lambda: [each.key for each in made.objects.all()]
    server.stop()


def class_with_a_file(data):
    room = Classroom(students=5)
    attachment = add_file(room.students[0], ContentFile(data, name="notes.txt"), room.now)
    return room.released(), attachment


def test_a_backup_from_s3_restores_to_a_new_database_and_folder(tmp_path, make_database, bucket):
    room, _attachment = class_with_a_file(b"High water at noon.")
    call_command("backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o077 == 0
    variables = {"DATABASE_URL": make_database(), "DATA_DIR": tmp_path / "new", "PUBLIC_URL": "http://127.0.0.1"}

    def run(*arguments, key=django_settings.SECRET_KEY):
        environment = bare_environment(SECRET_KEY=key, **variables)
        command = [sys.executable, ROOT / "manage.py", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    assert "another SECRET_KEY" in run("restore", tmp_path / "backup.zip", key="another").stderr
    audit, data = json.loads(run("shell", "--no-imports", "-c", INSPECT).stdout)
    assert audit == room.audit()
    assert bytes.fromhex(data) == b"High water at noon."


def test_a_backup_names_missing_files_and_never_overwrites_data(tmp_path, capsys):
    room, kept = class_with_a_file(b"Kept")
    lost = add_file(Classroom(students=1).students[0], ContentFile(b"Lost", name="lost.txt"), room.now)
    default_storage.delete(lost.original.name)
    call_command("backup", tmp_path / "backup.zip")
    assert lost.original.name in capsys.readouterr().err
    with ZipFile(tmp_path / "backup.zip") as archive:
        assert archive.read(f"files/{kept.original.name}") == b"Kept"
    (tmp_path / "cut.zip").write_bytes((tmp_path / "backup.zip").read_bytes()[:-100])
    ZipFile(tmp_path / "other.zip", "w").close()
    for command, name, cause in [
        ("backup", "backup.zip", "exists already"),
        ("backup", "nowhere/backup.zip", "no folder"),
        ("restore", "backup.zip", "not empty"),
        ("restore", "cut.zip", "damaged"),
        ("restore", "other.zip", "not a peergrade backup"),
        ("restore", "absent.zip", "No such file"),
    ]:
        with pytest.raises(CommandError, match=cause):
            call_command(command, tmp_path / name)


def test_only_the_range_that_is_asked_for_is_fetched_from_s3(bucket):
    room, _attachment = class_with_a_file(b"High water at noon.")
    fetched = []
    events = default_storage.connection.meta.client.meta.events
    events.register("after-call.s3.GetObject", lambda parsed, **_: fetched.append(parsed["ContentLength"]))
    address = reverse("student:work_file", args=[room.assignment.public_id, 1])
    part = client_for(room.students[0].member).get(address, headers={"Range": "bytes=0-1"})
    assert (part.getvalue(), fetched) == (b"Hi", [2])


def test_files_in_s3_are_previewed_served_and_erased(bucket):
    room, attachment = class_with_a_file(b"High water at noon.")
    browser, public_id = client_for(room.students[0].member), room.assignment.public_id
    for _made_and_then_kept in range(2):
        assert "High water at noon." in browser.get(reverse("student:work", args=[public_id])).text
    part = browser.get(reverse("student:work_file", args=[public_id, 1]), headers={"Range": "bytes=5-9"})
    assert part.getvalue() == b"water"
    assert bucket() == [f"peergrade/{attachment.folder}/{name}" for name in ("original", "preview")]
    erase_member(room.students[0].member, room.now, force=True)
    assert bucket() == []
