"""Shows the workflow's refusals to whoever asked."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest

from peergrade.workflow.errors import Invalid, Refused


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button: a refusal ends the block, and is shown on the next page."""
    try:
        yield
    except Refused as refusal:
        messages.error(request, str(refusal))


@contextmanager
def refusals_as_errors(form: BaseForm) -> Iterator[None]:
    """For a form: a refusal ends the block and joins the form's errors, so what was typed can be shown again."""
    try:
        yield
    except Invalid as invalid:
        for name, message in invalid.fields.items():
            form.add_error(name if name in form.fields else None, message)
    except Refused as refusal:
        form.add_error(None, str(refusal))
