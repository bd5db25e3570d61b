"""A practice example, shown and served as students' work is."""

from uuid import UUID

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse

from peergrade.models import PracticeExample
from peergrade.web.work.presenters import ShownWork, show_work
from peergrade.web.work.serving import serve_file


def show_example(example: PracticeExample, file_route: str, *, originals: bool = False) -> ShownWork:
    """A file's address holds its id and not its number, since browsers cache it and an instructor can replace it."""
    files, ids = list(example.files.all()), [example.assignment.public_id, example.public_id]
    urls = [reverse(file_route, args=[*ids, file.public_id]) for file in files]
    return show_work(example.text, files, lambda number: urls[number - 1], originals=originals)


def serve_example_file(
    request: HttpRequest, example: PracticeExample, file_id: UUID, *, originals: bool = False
) -> HttpResponseBase:
    files = list(example.files.all())
    for number, file in enumerate(files, 1):
        if file.public_id == file_id:
            return serve_file(request, files, number, originals=originals)
    raise Http404
