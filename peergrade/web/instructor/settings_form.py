"""An assignment's settings in an instructor's words and units. Their limits come from the model."""

import json
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.content.files import FILE_GROUPS
from peergrade.lti.deep_linking import points_fault
from peergrade.mechanism.grades import FEWEST_ROOTS, FEWEST_WORKS
from peergrade.models import Assignment, Role, has_role
from peergrade.web.fields import LocalTimeField, WholeNumberField
from peergrade.web.instructor.setting_fields import Amount, LongSelect, count_field, either_field
from peergrade.workflow.assignments.settings import SETTINGS, fixed_settings, remembered_rule, time_zones
from peergrade.workflow.submissions.requirements import describe_kind

_PERCENT, _DAYS, _HOURS = 0.01, timedelta(days=1), timedelta(hours=1)

SECTIONS = {
    "about": ("title", "instructions"),
    "files": ("files_allowed", "file_kinds"),
    "words": ("min_words", "max_words"),
    "copies": ("hold_copies",),
    "answers": ("model",),
    "pace": ("self_paced", "time_zone"),
    "deadlines": ("submit_by", "review_by"),
    "late": ("late_until", "late_deduction"),
    "self_paced": ("longest_wait", "root_period"),
    "queue": ("needs_reviews",),
    "attempts": ("pass_mark", "max_attempts", "junk_settles"),
    "reviewing": ("rule", "reviews_per_student", "staff_budget", "review_weight", "gap"),
    "more": ("points", "min_comment_length", "appeal_window", "appeals_per_student", "replacements"),
    "advanced": ("method", "guard", "verdict_penalty", "scheme", "peg_share", "quiet_after"),
}


class SettingsForm(forms.Form):
    """A field that the browser leaves out, as it does a disabled one, keeps its value."""

    use_required_attribute = False

    title = forms.CharField(label=_("Title"), max_length=200, widget=forms.TextInput({"dir": "auto"}))
    instructions = forms.CharField(
        label=_("Instructions"),
        help_text=_("What students should hand in. You can use Markdown, and maths between $ signs."),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "dir": "auto", "data-markdown": True}),
    )

    files_allowed = forms.ChoiceField(
        label=_("Files that students may add"), choices=Assignment.FilesAllowed.choices, widget=forms.RadioSelect
    )
    file_kinds = forms.MultipleChoiceField(
        label=_("Kinds of file"),
        choices=lambda: [(key, describe_kind(key)) for key in FILE_GROUPS],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    min_words = count_field("min_words", _("Fewest words"), _("Leave it empty for no limit."), required=False)
    max_words = count_field("max_words", _("Most words"), _("Leave it empty for no limit."), required=False)

    hold_copies = either_field(
        _("When work matches earlier work"),
        _("Hold matches for staff: the later work's result waits until staff decide"),
        _("Only list the match: results go out as usual"),
        _("Identical and lightly edited work is always looked for. A match changes no grade by itself."),
    )

    self_paced = forms.TypedChoiceField(
        label=_("Pace"),
        choices=[
            (False, _("Class deadlines: everyone hands in, then everyone reviews")),
            (True, _("Self-paced: each student hands in, reviews and gets a grade in their own time")),
        ],
        coerce=lambda value: str(value) == "True",
        widget=forms.RadioSelect,
    )
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        help_text=_("Dates are on this clock. Students also see them in their own time."),
        choices=lambda: [(zone, zone.replace("_", " ")) for zone in time_zones()],
        error_messages={"invalid_choice": _("Choose a time zone from the list.")},
        widget=LongSelect,
    )
    submit_by = LocalTimeField(label=_("Work is due"), help_text=_("Reviewing opens at this moment."))
    review_by = LocalTimeField(label=_("Reviews are due"), help_text=_("You then check and release the grades."))
    late_until = LocalTimeField(
        label=_("Accept late work until"), help_text=_("Leave it empty to accept none."), required=False
    )
    late_deduction = Amount(
        "late_deduction",
        _PERCENT,
        _("Deduction for late work (%)"),
        _("Taken off the work's grade, however late it is."),
    )
    longest_wait = Amount(
        "longest_wait",
        _DAYS,
        _("Longest wait for a grade (days)"),
        _("Counted from handing in, and also the time to review. Work with no review by then goes to staff."),
    )
    root_period = Amount(
        "root_period", _DAYS, _("Staff score afresh every (days)"), _("Each period brings a new batch for staff.")
    )

    rule = forms.ChoiceField(
        label=_("How review credit is earned"),
        help_text=_(
            "The standard rule is the published one, with proven incentives. The steady rule leaves less to luck, "
            "and suits a class whose marks are noisy or generous. The course remembers your choice."
        ),
        choices=[
            (Assignment.Rule.PAPER, _("Standard: marks are compared with those of staff or the level above")),
            (Assignment.Rule.STEADY, _("Steady: every mark is compared, with others' marks put on staff's scale")),
        ],
        widget=forms.RadioSelect,
    )
    needs_reviews = either_field(
        _("Who gets a result"),
        _("A result needs your own reviews: those who review are served first, and anyone can come back to review"),
        _("Everyone, after the longest wait: those who did not review lose their review credit"),
    )
    pass_mark = Amount(
        "pass_mark",
        _PERCENT,
        _("Pass mark (%)"),
        _("To pass, a student needs this final grade and all their reviews. Leave it empty for none."),
        required=False,
    )
    max_attempts = count_field(
        "max_attempts",
        _("Attempts per student"),
        _("The best counts. Each has fresh reviewers, and its own reviews to do."),
    )
    junk_settles = either_field(
        _("Work that is flagged as blank, broken or off the task"),
        _("Send it back to its author when two reviewers, and most who looked, agree"),
        _("Leave every flag to staff"),
        _("You can see and undo each such decision. Abuse always reaches staff."),
    )

    reviews_per_student = count_field(
        "reviews_per_student", _("Reviews per student"), _("Each submission gets about this many, too.")
    )
    staff_budget = count_field(
        "staff_budget",
        _("Submissions for staff to score"),
        _("Drawn at random, to check the first reviewers, who check the next. It need not grow with the class."),
    )
    review_weight = Amount(
        "review_weight",
        _PERCENT,
        _("Weight of reviewing (%)"),
        _("The share of the final grade that is earned by reviewing well. The rest is for the student's own work."),
    )
    gap = Amount(
        "gap",
        _PERCENT,
        _("Gap that loses all review credit (% of the scale)"),
        _("A mark this far from the one that checks it earns nothing. Half as far loses a quarter of the credit."),
    )

    points = Amount(
        "points", 1, _("Points in the gradebook"), _("For a new column. The LMS scales grades to an existing one.")
    )
    min_comment_length = count_field(
        "min_comment_length",
        _("Shortest comment (characters)"),
        _("For each criterion. With 0, comments are optional."),
    )
    appeal_window = Amount("appeal_window", _DAYS, _("Time to appeal (days)"), _("Counted from a grade's release."))
    appeals_per_student = count_field("appeals_per_student", _("Appeals per student"), _("With 0, nobody can appeal."))
    replacements = count_field(
        "replacements",
        _("Replacements per reviewer"),
        _("How often a reviewer who flags work as blank, broken, abusive or a friend's gets other work instead."),
    )

    method = forms.ChoiceField(
        label=_("How peer marks become a grade"),
        help_text=_(
            "Calibration uses staff's scores to correct the bias of the class and of each reviewer. It needs "
            "%(roots)d staff scores and %(works)d reviewed submissions; with fewer, the mean is used."
        ),
        choices=Assignment.Method.choices,
    )
    guard = Amount(
        "guard",
        1,
        _("Guard against guessing (0 to 0.8)"),
        _(
            "Makes it dearer to play safe near the class average. Too much rewards exaggeration. "
            "Left empty, it is 0 (off) with the standard rule and 0.5 with the steady rule."
        ),
        required=False,
    )
    model = forms.ChoiceField(
        label=_("What reviewers give"),
        help_text=_("Verdicts need a rubric of one criterion, such as pass or fail. The majority decides the grade."),
        choices=Assignment.Model.choices,
    )
    verdict_penalty = Amount(
        "verdict_penalty",
        1,
        _("Penalty for a different verdict"),
        _("With 1, differing on every check loses all review credit; with 0.5 it loses half."),
    )
    scheme = forms.ChoiceField(
        label=_("Who checks the reviewers"),
        choices=[
            (Assignment.Scheme.HIERARCHY, _("Hierarchy: staff check a few, who check the rest")),
            (Assignment.Scheme.FLAT, _("Flat: staff check everyone, in a small class")),
        ],
        widget=forms.RadioSelect,
    )
    peg_share = Amount(
        "peg_share",
        _PERCENT,
        _("Share of students whom staff check (%)"),
        _("A smaller share is less work for staff, and less reason for students to take care."),
    )
    quiet_after = Amount(
        "quiet_after",
        _HOURS,
        _("Plan around a silent reviewer after (hours)"),
        _("Others are then asked to review the same work. The silent reviewer loses nothing, and can still finish."),
    )

    class_size = WholeNumberField(label=_("Students you expect"), min_value=1, max_value=10_000_000, required=False)

    def __init__(self, assignment: Assignment, posted: QueryDict | None = None) -> None:
        self._assignment = assignment
        initial = {name: self._shown(name) for name in SETTINGS}
        initial["rule"] = remembered_rule(assignment)
        if assignment.guard == assignment.usual_guard:
            initial["guard"] = None
        # The course knows students who have yet to open this assignment.
        initial["class_size"] = assignment.course.members.filter(has_role(Role.STUDENT), left_at=None).count() or 200
        data = None if posted is None else initial | {name: posted[name] for name in initial if name in posted}
        # With no box ticked, a browser sends nothing under the boxes' name.
        if data and posted and ("files_allowed" in posted or "file_kinds" in posted):
            data["file_kinds"] = posted.getlist("file_kinds")
        super().__init__(data, initial=initial)
        values = data or initial
        self.fields["method"].help_text %= {"roots": FEWEST_ROOTS, "works": FEWEST_WORKS}
        self._set_zone(values["time_zone"] if values["time_zone"] in time_zones() else assignment.time_zone)
        for name in SECTIONS["deadlines"]:
            self.fields[name].required = str(values["self_paced"]) != "True"
        self._fixed = fixed_settings(assignment)
        for name in self._fixed:
            self.fields[name].widget.attrs["disabled"] = True

    def clean_points(self) -> float:
        points: float = self.cleaned_data["points"]
        if self._assignment.configured_at is None and (fault := points_fault(self._assignment, points)):
            raise forms.ValidationError(fault)
        return points

    def changes(self) -> dict[str, Any]:
        """For `configure`. Only what was edited, since a value that is shown rounded would otherwise seem changed."""
        remembered = ["rule"] if self.initial["rule"] != self._assignment.rule else []
        return {name: self.value_of(name) for name in (*self.changed_data, *remembered) if name in SETTINGS}

    def value_of(self, name: str) -> Any:
        """As the model holds it."""
        field, value = self.fields[name], self.cleaned_data[name]
        return field.stored(value) if isinstance(field, Amount) and value is not None else value

    def sections(self) -> dict[str, list[dict[str, Any]]]:
        return {
            section: [{"field": self[name], "why_fixed": self._why_fixed(name)} for name in names]
            for section, names in SECTIONS.items()
        }

    def _shown(self, name: str) -> Any:
        field, value = self.base_fields[name], getattr(self._assignment, name)
        if isinstance(value, datetime):
            return value.replace(second=0, microsecond=0)
        return field.shown(value) if isinstance(field, Amount) else value

    def _set_zone(self, zone: str) -> None:
        for field in self.fields.values():
            if isinstance(field, LocalTimeField):
                advice, field.zone = field.help_text, zone
                # Marked, so that the page's script can keep it in step with the chosen zone.
                named = format_html("<bdi data-zone-name>{}</bdi>", zone.replace("_", " "))
                field.help_text = format_html("{} {}", advice, format_html(gettext("Time zone: {zone}."), zone=named))

    def _why_fixed(self, name: str) -> str:
        if name not in self._fixed:
            return ""
        if name in {"method", "late_deduction"}:
            return gettext("Grades have been released with it.")
        if name in {"review_by", "late_until"}:
            return gettext("Reviewing has closed. You can reopen it from the dashboard.")
        return gettext("Reviewing has begun with it.")


def fingerprint(assignment: Assignment) -> str:
    """Differs once anyone has changed a setting or the rubric."""
    values = [getattr(assignment, name) for name in (*SETTINGS, "rubric_json")]
    return sha256(json.dumps(values, default=str, sort_keys=True).encode()).hexdigest()[:16]
