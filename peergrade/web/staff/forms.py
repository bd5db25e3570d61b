"""Forms of the tools for one student. They only read what was typed; the workflow judges it."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Assignment, Attempt
from peergrade.web.fields import LocalTimeField, NumberField, WholeNumberField
from peergrade.workflow.schedule.deadlines import days_later
from peergrade.workflow.schedule.pace import pace_of

_Dates = tuple[datetime | None, datetime | None]
_DAYS_GRANTED = {"submit_by": 7, "review_by": 10}
_CLASS_DATE = _("Empty means the class’s deadline.")


def _reason(*, required: bool) -> forms.CharField:
    return forms.CharField(
        label=_("Reason") if required else _("Reason (optional)"),
        help_text=_("Kept in the staff log."),
        required=required,
        error_messages={"required": _("Give a reason.")},
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )


class ReasonForm(forms.Form):
    reason = _reason(required=True)


class OverrideForm(forms.Form):
    percent = NumberField(
        label=_("Final grade, in percent"),
        help_text=_("From 0 to 100. Leave it empty to go back to the computed grade."),
        required=False,
        localize=True,
    )
    reason = _reason(required=True)


class DatesForm(forms.Form):
    submit_by = LocalTimeField(label=_("Hand in by"), required=False)
    review_by = LocalTimeField(label=_("Review by"), required=False)
    reason = _reason(required=False)

    def __init__(self, student: Attempt, data: Any) -> None:
        initial = {"submit_by": student.submit_extension, "review_by": student.review_extension}
        super().__init__(data, initial=initial, auto_id="dates-%s")
        for field in self.fields.values():
            if isinstance(field, LocalTimeField):
                field.zone = student.assignment.time_zone
        if student.assignment.submit_by is None:
            del self.fields["submit_by"]

    def dates(self) -> _Dates:
        return self.cleaned_data.get("submit_by"), self.cleaned_data["review_by"]


class GrantForm(forms.Form):
    """It asks for each date that the class has, and suggests one where the class's leaves too little time."""

    submit_by = LocalTimeField(label=_("Hand in by"), help_text=_CLASS_DATE, required=False)
    review_by = LocalTimeField(label=_("Review by"), help_text=_CLASS_DATE, required=False)
    reason = _reason(required=True)

    def __init__(self, assignment: Assignment, data: Any, now: datetime) -> None:
        super().__init__(data)
        for name, days in _DAYS_GRANTED.items():
            field, usual = self.fields[name], getattr(assignment, name)
            assert isinstance(field, LocalTimeField)
            field.zone = assignment.time_zone
            suggested = days_later(assignment, now, days).replace(hour=23, minute=59)
            if usual is None:
                del self.fields[name]
            elif usual < suggested:
                field.initial = suggested


class DaysForm(forms.Form):
    days = WholeNumberField(
        label=_("Days"),
        help_text=_("Counted from the usual deadline, to the same hour even if the clocks change."),
        min_value=1,
        max_value=365,
    )
    which = forms.ChoiceField(
        label=_("For"),
        choices=[("both", _("Handing in and reviewing")), ("submit", _("Handing in")), ("review", _("Reviewing"))],
        initial="both",
        widget=forms.RadioSelect,
    )
    reason = _reason(required=False)

    def __init__(self, student: Attempt, data: Any) -> None:
        super().__init__(data, auto_id="days-%s")
        self._student, assignment = student, student.assignment
        work = student.submission
        self.usual_review_by = pace_of(assignment).review_deadline(None, work.submitted_at if work else None)
        if assignment.submit_by is None:
            del self.fields["which"]

    def dates(self) -> _Dates:
        student, which = self._student, self.cleaned_data.get("which", "review")

        def moved(usual: datetime | None, extension: datetime | None, chosen: bool) -> datetime | None:
            if usual and chosen:
                return days_later(student.assignment, usual, self.cleaned_data["days"])
            # The class's deadline may have overtaken an extension, which would now be refused.
            return None if usual and extension and extension <= usual else extension

        return (
            moved(student.assignment.submit_by, student.submit_extension, which != "review"),
            moved(self.usual_review_by, student.review_extension, which != "submit"),
        )
