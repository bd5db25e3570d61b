import pytest

from tests.support import files
from tests.support.classroom import Classroom
from tests.support.student import StudentClient, upload

pytestmark = pytest.mark.django_db


def author_of(name, data):
    author = StudentClient(Classroom(students=1).students[0])
    author.post("edit", files=[upload(name, data)], action="hand_in")
    return author


@pytest.mark.parametrize(
    ("header", "status", "content_range", "part"),
    [
        ("bytes=2-4", 206, "bytes 2-4/10", b"234"),
        ("bytes=7-", 206, "bytes 7-9/10", b"789"),
        ("bytes=-2", 206, "bytes 8-9/10", b"89"),
        ("bytes=8-99", 206, "bytes 8-9/10", b"89"),
        ("bytes=10-", 416, "bytes */10", b""),
        ("bytes=4-2", 200, None, b"0123456789"),
        ("pages=1", 200, None, b"0123456789"),
    ],
)
def test_a_player_can_ask_for_part_of_a_file(header, status, content_range, part):
    response = author_of("talk.mp3", b"0123456789").get("work_file", 1, headers={"Range": header})
    assert (response.status_code, response.get("Content-Range"), response.getvalue()) == (status, content_range, part)


@pytest.mark.parametrize(
    ("name", "data"), [("page.html", b"<script>go()</script>"), ("a.js", b"go()"), ("a.svg", files.svg())]
)
@pytest.mark.parametrize("query", ["", "?original"])
def test_no_upload_is_served_as_a_page_or_a_script(name, data, query):
    response = author_of(name, data).get("work_file", 1, query=query)
    assert response["Content-Type"] in {"application/octet-stream", "image/svg+xml"}
    assert response["Content-Disposition"].startswith("attachment")
    assert response["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
    assert response["X-Content-Type-Options"] == "nosniff"


def test_only_the_pages_and_files_that_exist_are_served():
    author = author_of("a.pdf", files.pdf(pages=2))
    first, again = (author.get("work_file", 1, query="?page=2") for _ in range(2))
    assert first.content.startswith(b"RIFF")
    assert first.content == again.content
    assert {author.get("work_file", 1, query=f"?page={page}").status_code for page in (0, 3, "x", "²")} == {404}
    assert {author.get("work_file", number).status_code for number in (0, 2)} == {404}


def test_a_file_too_large_for_memory_comes_back_whole():
    data = bytes(range(256)) * 12_001
    assert author_of("talk.mp4", data).get("work_file", 1).getvalue() == data


def test_files_need_no_local_disk(settings):
    settings.STORAGES = {**settings.STORAGES, "default": {"BACKEND": "django.core.files.storage.InMemoryStorage"}}
    author = author_of("a.ipynb", files.notebook())
    assert "On tides" in author.reads("work")
    assert author.get("work_file", 1, query="?original").getvalue() == files.notebook()
