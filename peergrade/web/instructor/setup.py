"""The set-up page. Every button posts the whole form, so nothing typed is lost, with or without scripts."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from peergrade.models import Assignment, Member
from peergrade.reports.summary import earlier_guard
from peergrade.sheets.rubrics import rubric_csv, rubric_xlsx
from peergrade.web.access import as_instructor
from peergrade.web.instructor import rubric_import, rubric_sources
from peergrade.web.instructor.downloads import CSV, download
from peergrade.web.instructor.forecast import forecast
from peergrade.web.instructor.rubric_editor import TypedRubric
from peergrade.web.instructor.settings_form import SECTIONS, SettingsForm, fingerprint
from peergrade.web.lti.deep_linking import return_url
from peergrade.workflow.assignments.settings import configure, has_started
from peergrade.workflow.errors import Invalid

_EXPORTS = {
    "csv": (rubric_csv, CSV),
    "xlsx": (rubric_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}


@require_http_methods(["GET", "HEAD", "POST"])
def setup(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    page = _Page(request, assignment, member)
    if request.method == "POST":
        try:
            if response := page.act():
                return response
        except Invalid as invalid:
            page.faults = invalid.fields
    return page.render()


class _Page:
    def __init__(self, request: HttpRequest, assignment: Assignment, member: Member) -> None:
        self._request, self._assignment, self._member = request, assignment, member
        self._posted = request.POST if request.method == "POST" else None
        self._form = SettingsForm(assignment, self._posted)
        if self._posted is not None:
            self._typed = TypedRubric.read(self._posted)
        else:
            self._typed = TypedRubric.of(assignment.rubric) if assignment.rubric_json else TypedRubric()
        self._based_on = request.POST.get("based_on") or fingerprint(assignment)
        self._undo = request.POST.get("undo", "")
        self._source, self._pasted = request.POST.get("source", ""), request.POST.get("rubric_text", "")
        self._asking: rubric_import.Imported | None = None
        self._focus = self._notice = ""
        self._tried_saving = False
        self.faults: dict[str, str] = {}
        """Messages by the id of the element that they are about."""

    def act(self) -> HttpResponse | None:
        action = self._request.POST.get("action", "save")
        # A browser forgets a chosen file when the page comes back, so any button imports it.
        if action == "import" or "rubric_file" in self._request.FILES or (action == "save" and self._pasted.strip()):
            self._import()
        elif action == "save":
            return self._save_with_chosen() if self._source else self._save()
        elif action.startswith("take:"):
            self._take(rubric_import.taken(self._request.POST, action))
        elif action in _EXPORTS:
            write, content_type = _EXPORTS[action]
            return download(
                HttpResponse(write(self._typed.rubric()), content_type), self._assignment, f"rubric.{action}"
            )
        elif action == "use":
            self._use_chosen()
        elif action == "undo":
            self._replace(TypedRubric.from_json(self._undo) or self._typed, _("The earlier rubric is back."))
        elif action == "forecast":
            self._focus = "id_class_size"
        else:
            before = self._typed.as_json()
            self._focus = self._typed.edit(action)
            if action.startswith("remove"):
                self._undo, self._notice = before, _("Removed.")
        return None

    def render(self) -> HttpResponse:
        assignment, part = self._assignment, self._request.headers.get("X-Part")
        context: dict[str, Any] = {"assignment": assignment, "member": self._member}
        if part != "rubric":
            bound = self._form if self._form.is_bound else SettingsForm(assignment, QueryDict())
            context["forecast"] = forecast(bound, self._typed)
        if part != "forecast":
            context |= self._editor()
        if part in {"rubric", "forecast"}:
            return render(self._request, f"instructor/setup/{part}.html", context)
        if self._form.is_bound and not self._tried_saving:
            # Half-filled settings are no fault until the instructor saves.
            self._form.errors.clear()
        context |= {
            "form": self._form,
            "sections": self._form.sections(),
            "opened": {section for section, names in SECTIONS.items() if self._is_noteworthy(names)},
            "errors": self._summary(),
            "based_on": self._based_on,
            "earlier_guard": earlier_guard(assignment),
            "guess_zone": self._posted is None and not assignment.configured_at and assignment.time_zone == "UTC",
        }
        return render(self._request, "instructor/setup/page.html", context)

    def _save(self) -> HttpResponse | None:
        assignment, self._tried_saving = self._assignment, True
        rubric = self._typed.rubric()
        if not self._form.is_valid():
            return None
        first, changes = assignment.configured_at is None, self._form.changes()
        if not assignment.rubric_json or rubric != assignment.rubric:
            changes["rubric"] = rubric
        if changes and self._based_on != fingerprint(assignment):
            self._based_on = fingerprint(assignment)
            stale = _(
                "The settings or dates have changed since you opened this page. Save again to replace them with yours."
            )
            raise Invalid({"save": stale})
        try:
            configure(assignment, self._member, timezone.now(), **changes)
        except Invalid as invalid:
            for name, message in invalid.fields.items():
                if name in self._form.fields:
                    self._form.add_error(name, message)
                else:
                    self.faults[name] = message
            return None
        if url := return_url(self._request, assignment):
            return redirect(url)
        messages.success(self._request, _("Saved. Students can now hand in.") if first else _("Saved."))
        return redirect("instructor:dashboard" if first else "instructor:setup", assignment.public_id)

    def _import(self) -> None:
        imported = rubric_import.read_posted(self._request)
        if imported.questions:
            self._asking, self._focus = imported, "rubric-questions"
        else:
            self._take(imported.choices[0].typed, imported.choices[0].notes)

    def _take(self, typed: TypedRubric, notes: Sequence[str] = ()) -> None:
        self._replace(typed, " ".join([_("The rubric was imported. Check it, then save."), *notes]))

    def _use_chosen(self) -> None:
        self._replace(self._chosen(), _("The rubric was filled in. Change what you like, then save."))

    def _save_with_chosen(self) -> HttpResponse | None:
        """A ready rubric that was chosen is meant. It replaces a typed one only in view, where that can be undone."""
        was_blank, source, data = self._typed.is_blank, self._source, self._request.POST.copy()
        self._use_chosen()
        if model := rubric_sources.model_for(source):
            data["model"] = model
            self._form = SettingsForm(self._assignment, data)
        return self._save() if was_blank else None

    def _chosen(self) -> TypedRubric:
        rubric = rubric_sources.find(self._source, self._member)
        if rubric is None:
            raise Invalid({"source": _("Choose a rubric from the list.")})
        return TypedRubric.of(rubric)

    def _replace(self, typed: TypedRubric, notice: str) -> None:
        self._undo = "" if self._typed.is_blank else self._typed.as_json()
        self._typed, self._notice, self._focus = typed, notice, "rubric-notice"
        self._source = self._pasted = ""

    def _editor(self) -> dict[str, Any]:
        criteria = [
            (f"c{i}", criterion, [text for name, text in self.faults.items() if name.partition("-")[0] == f"c{i}"])
            for i, criterion in enumerate(self._typed.criteria)
        ]
        return {
            "criteria": criteria,
            "faults": self.faults,
            "points_fixed": has_started(self._assignment),
            "sources": rubric_sources.choices(self._assignment, self._member),
            "source": self._source,
            "pasted": self._pasted,
            "asking": self._asking,
            "undo": self._undo,
            "notice": self._notice,
            "focus": next(iter(self.faults), self._focus),
        }

    def _is_noteworthy(self, names: tuple[str, ...]) -> bool:
        """Whether a folded section has an error or an unsaved change."""
        return self._form.is_bound and not {*self._form.errors, *self._form.changed_data}.isdisjoint(names)

    def _summary(self) -> dict[str, str]:
        return {
            field.auto_id: f"{field.label}: {field.errors[0]}" for field in self._form if field.errors
        } | self.faults
