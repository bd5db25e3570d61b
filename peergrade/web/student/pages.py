"""What every student view does first and last."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.crypto import salted_hmac
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from peergrade.models import Attempt
from peergrade.reports.wait_estimate import estimate_wait
from peergrade.web.access import as_student
from peergrade.web.student.attempts import attempts_of, chosen_attempt
from peergrade.web.student.brief import brief
from peergrade.workflow.errors import Conflict, Invalid, Refused

_View = Callable[..., HttpResponseBase]


def student_view(
    *methods: str,
) -> Callable[[Callable[Concatenate[HttpRequest, Attempt, ...], HttpResponseBase]], _View]:
    """The view gets the signed-in student in place of the assignment's id."""

    def decorate(view: Callable[Concatenate[HttpRequest, Attempt, ...], HttpResponseBase]) -> _View:
        @require_http_methods([*methods, "HEAD"] if "GET" in methods else list(methods))
        @wraps(view)
        def checked(request: HttpRequest, assignment_id: UUID, **arguments: object) -> HttpResponseBase:
            student = as_student(request, assignment_id)
            if student.assignment.configured_at is None:
                return redirect("home", assignment_id)
            student = chosen_attempt(request, student, arguments.get("task_id"))
            # On a shared computer, a tab that the last person left open must not write into this person's work.
            if "owner" in request.POST and request.POST["owner"] != owner_key(student):
                raise PermissionDenied(_stale_page(request, student))
            response = view(request, student, **arguments)
            if "Cache-Control" not in response:
                add_never_cache_headers(response)
            return response

        return checked

    return decorate


def _stale_page(request: HttpRequest, student: Attempt) -> str:
    theirs = student.assignment.attempts.filter(member=student.member_id)
    if request.POST["owner"] in map(owner_key, theirs):
        return _("This page belongs to an earlier attempt. Open the assignment again to go on with your new one.")
    return _("Somebody else has signed in on this browser since this page was opened.")


def owner_key(student: Attempt) -> str:
    """Stands for one student in one assignment, in forms and in the browser's storage."""
    return salted_hmac("peergrade.owner", student.public_id.bytes, algorithm="sha256").hexdigest()[:24]


def address(student: Attempt, route: str, *arguments: object) -> str:
    return reverse(f"student:{route}", args=[student.assignment.public_id, *arguments]) + _attempt_query(student, route)


def _attempt_query(student: Attempt, route: str = "results") -> str:
    """Return what keeps a link on an earlier attempt. An address that names a task needs nothing."""
    return f"?attempt={student.number}" if student.superseded and route == "results" else ""


def page(
    request: HttpRequest, student: Attempt, name: str, context: dict[str, Any], refused: Refused | None = None
) -> HttpResponse:
    """With `refused`, the page shows why, field by field where it can."""
    common = {
        "assignment": brief(student.assignment),
        "owner": owner_key(student),
        "attempts": SimpleLazyObject(lambda: attempts_of(student)),
        "attempt_query": _attempt_query(student),
        "wait": lambda: estimate_wait(student, timezone.now()),
        "errors": refused.fields if isinstance(refused, Invalid) else {},
        "refusal": str(refused or ""),
    }
    return render(request, f"student/{name}.html", {**common, **context}, status=status_of(refused))


def status_of(refused: Refused | None) -> int:
    if refused is None:
        return 200
    return 409 if isinstance(refused, Conflict) else 400
