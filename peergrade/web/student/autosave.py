"""The server's side of static/js/autosave.js."""

from django.http import HttpRequest, JsonResponse
from django.middleware.csrf import get_token

from peergrade.web.student.pages import status_of
from peergrade.workflow.errors import Refused


def posted_revision(request: HttpRequest) -> int | None:
    """The revision that the form was based on, if it says."""
    text = request.POST.get("revision", "")
    return int(text) if text.isdecimal() and len(text) < 10 else None


def stored_version(request: HttpRequest, values: dict[str, str], revision: int, status: int = 200) -> JsonResponse:
    """What the server holds. The token lets a page that outlived its sign-in go on after a relaunch."""
    return JsonResponse({"values": values, "revision": revision, "token": get_token(request)}, status=status)


def json_refusal(refused: Refused) -> JsonResponse:
    return JsonResponse({"error": str(refused)}, status=status_of(refused))
