"""The page on which instructors create and revoke their course's API tokens."""

from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from peergrade.web.access import as_instructor
from peergrade.web.refusals import refusals_as_errors
from peergrade.workflow.members.api_tokens import MAX_NAME, create_token, live_tokens, revoke_token


class _TokenForm(forms.Form):
    name = forms.CharField(
        label=gettext_lazy("Name"), max_length=MAX_NAME, help_text=gettext_lazy("What will use it, such as a report.")
    )


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def tokens(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    live, now = live_tokens().filter(course=assignment.course_id).select_related("creator"), timezone.now()
    if "revoke" in request.POST:
        for token in live:
            if str(token.public_id) == request.POST["revoke"]:
                revoke_token(token, now)
                messages.success(request, _("“%(name)s” no longer works.") % {"name": token.name})
        return redirect(request.path)

    form, secret = _TokenForm(request.POST if request.method == "POST" else None), ""
    if form.is_valid():
        with refusals_as_errors(form):
            # No redirect follows, because the secret would have to be stored to survive one.
            _token, secret = create_token(assignment.course, form.cleaned_data["name"], member, now)
            form = _TokenForm()
    context = {"assignment": assignment, "member": member, "form": form, "secret": secret, "tokens": live}
    address = settings.PUBLIC_URL + reverse("api:assignments")
    return render(request, "instructor/tokens.html", {**context, "address": address})
