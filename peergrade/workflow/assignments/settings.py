"""Setting an assignment up, and what may still change once it is under way."""

from copy import copy
from datetime import datetime
from functools import cache
from math import isnan
from typing import Any
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from peergrade.content.files import FILE_GROUPS
from peergrade.db import locks
from peergrade.models import Assignment, LogEntry, Member, Phase
from peergrade.models.assignments import last_instant
from peergrade.workflow import text
from peergrade.workflow.allocation.replacements import discard_free_seats, replace_lost_tasks
from peergrade.workflow.allocation.staff_sample import discard_roots
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Invalid
from peergrade.workflow.outbox import schedule_all_jobs
from peergrade.workflow.permissions import require_instructor
from peergrade.workflow.practice.examples import copy_examples, follow_rewording
from peergrade.workflow.schedule.deadlines import keep_time_to_review

_DATES = ("submit_by", "review_by", "late_until")
_PLAN = ("self_paced", "reviews_per_student", "staff_budget", "scheme", "peg_share", "root_period", "needs_reviews")
_RULE = ("model", "gap", "rule", "guard", "verdict_penalty", "review_weight", "longest_wait")
_GRADING = ("method", "late_deduction")
_OTHER = ("title", "instructions", "points", "time_zone", "min_comment_length", "replacements", "quiet_after")
_RETRIES = ("pass_mark", "max_attempts", "junk_settles")
_APPEALS = ("appeal_window", "appeals_per_student")
_WORK = ("files_allowed", "file_kinds", "min_words", "max_words", "hold_copies")

SETTINGS = (*_OTHER, *_WORK, *_DATES, *_PLAN, *_RULE, *_GRADING, *_RETRIES, *_APPEALS)
"""The fields that `configure` takes, beside `rubric`."""


@cache
def time_zones() -> list[str]:
    """Return the zones to choose from, without old aliases such as W-SU and US/Pacific."""
    areas = ("Africa/", "America/", "Antarctica/", "Arctic/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Indian/")
    return sorted(name for name in available_timezones() if name.startswith((*areas, "Pacific/", "Etc/GMT", "UTC")))


def has_started(assignment: Assignment) -> bool:
    """Return whether anyone has been told the rules or has scored by them. The rubric's points are then fixed."""
    return assignment.seats.exists() or assignment.staff_tasks.filter(submitted_at__isnull=False).exists()


def fixed_settings(assignment: Assignment) -> set[str]:
    """Return the settings that can no longer change."""
    fixed: set[str] = set()
    if has_started(assignment):
        fixed.update(_PLAN, _RULE, ["submit_by"])
    # A self-paced student's time to review runs from their hand-in, and could be over before they knew of it.
    if not assignment.self_paced and assignment.submissions.exists():
        fixed.add("self_paced")
    if assignment.closed_at:
        fixed.update(_DATES, ["self_paced"])
    if assignment.grades.filter(released_at__isnull=False).exists():
        fixed.update(_GRADING)
    return fixed


def configure(assignment: Assignment, by: Member, now: datetime, **changes: Any) -> None:
    """Change any of SETTINGS, and `rubric`. The first success opens the assignment to students."""
    require_instructor(assignment, by)
    if unknown := changes.keys() - {*SETTINGS, "rubric"}:
        raise TypeError(f"Not settings: {sorted(unknown)}")
    with locks.exclusive(assignment):
        wanted = _with_changes(assignment, changes)
        changed = [name for name in (*SETTINGS, "rubric_json") if getattr(wanted, name) != getattr(assignment, name)]
        first = assignment.configured_at is None
        faults = {
            **_date_faults(wanted, list(_DATES) if first else changed, first, now),
            **_lateness_faults(assignment, wanted),
            **_requirement_faults(wanted),
            **_setting_faults(wanted),
            **_fixed_faults(assignment, wanted, changed),
        }
        if faults:
            raise Invalid(faults)
        wanted.configured_at = assignment.configured_at or now
        wanted.save()
        keep_time_to_review(wanted, assignment.review_by)
        assignment.refresh_from_db()
        follow_rewording(assignment)
        replace_lost_tasks(assignment, now)
        if not set(changed).isdisjoint(_PLAN) or ("submit_by" in changed and assignment.phase(now) == Phase.SUBMITTING):
            discard_roots(assignment)
            discard_free_seats(assignment, now)
        if changed:
            log(assignment, by, LogEntry.Action.CONFIGURE, now, changed=changed)
        schedule_all_jobs(assignment, now)


def remembered_rule(assignment: Assignment) -> str:
    """Return the rule to offer at set-up: for a blank assignment, that of the last one set up in its course."""
    if assignment.configured_at or assignment.rubric_json:
        return assignment.rule
    earlier = assignment.course.assignments.filter(model=Assignment.Model.QUANTITATIVE, configured_at__isnull=False)
    return earlier.order_by("-configured_at").values_list("rule", flat=True).first() or assignment.rule


def copy_settings(source: Assignment, target: Assignment) -> None:
    """Copy the settings and rubric to a copied course, but no dates, students or work. An instructor confirms them."""
    names = [name for name in (*SETTINGS, "rubric_json") if name not in _DATES]
    for name in names:
        setattr(target, name, getattr(source, name))
    target.earlier_run = source
    target.save(update_fields=[*names, "earlier_run"])
    copy_examples(source, target)


def _with_changes(assignment: Assignment, changes: dict[str, Any]) -> Assignment:
    wanted = copy(assignment)
    for name, value in changes.items():
        setattr(wanted, name, value)
    wanted.title = text.tidy(wanted.title).strip()
    wanted.instructions = text.checked(wanted.instructions, "instructions", text.MAX_INSTRUCTIONS)
    if wanted.self_paced and not wanted.closed_at:
        wanted.submit_by = wanted.review_by = wanted.late_until = None
    if wanted.is_verdict:
        wanted.rule, wanted.guard = Assignment.Rule.PAPER, 0
    elif changes.get("guard", None if assignment.guard == assignment.usual_guard else assignment.guard) is None:
        # A guard that nobody has set follows the rule.
        wanted.guard = wanted.usual_guard
    if wanted.files_allowed != Assignment.FilesAllowed.CHOSEN:
        wanted.file_kinds = []
    return wanted


def _setting_faults(wanted: Assignment) -> dict[str, str]:
    faults = {}
    try:
        wanted.clean_fields(exclude={field.name for field in Assignment._meta.fields} - {*SETTINGS})
    except ValidationError as error:
        faults = {name: messages[0] for name, messages in error.message_dict.items()}
    for name in SETTINGS:
        # NaN passes every range validator.
        if isinstance(value := getattr(wanted, name), float) and isnan(value):
            faults[name] = _("Enter a number.")
    if wanted.time_zone not in time_zones():
        faults["time_zone"] = _("Choose a time zone from the list.")
    if wanted.rubric_json is None:
        faults["rubric"] = _("Add a rubric.")
    elif wanted.is_verdict and not wanted.rubric.verdicts:
        faults["rubric"] = _("The verdict model needs a rubric of one criterion, with a level for each verdict.")
    if wanted.is_flat and wanted.self_paced:
        faults["scheme"] = _("The flat scheme needs class deadlines, so it cannot be self-paced.")
    return faults


def _requirement_faults(wanted: Assignment) -> dict[str, str]:
    faults = {}
    if unknown := [kind for kind in wanted.file_kinds if kind not in FILE_GROUPS]:
        faults["file_kinds"] = _("“%(kind)s” is not a kind of file that can be chosen.") % {"kind": unknown[0]}
    elif wanted.files_allowed == Assignment.FilesAllowed.CHOSEN and not wanted.file_kinds:
        faults["file_kinds"] = _("Choose at least one kind, or allow no files.")
    if wanted.min_words and wanted.max_words and wanted.min_words > wanted.max_words:
        faults["max_words"] = _("This cannot be less than the fewest words.")
    return faults


def _date_faults(wanted: Assignment, changed: list[str], first: bool, now: datetime) -> dict[str, str]:
    if wanted.self_paced or set(changed).isdisjoint([*_DATES, "self_paced"]):
        return {}
    if wanted.submit_by is None or wanted.review_by is None:
        return {name: _("Enter a date and time.") for name in _DATES[:2] if getattr(wanted, name) is None}
    faults = {}
    if first and last_instant(wanted.submit_by) <= now:
        faults["submit_by"] = _("This deadline has already passed.")
    if wanted.review_by <= wanted.submit_by:
        faults["review_by"] = _("Reviews must be due after the work is due.")
    elif "review_by" in changed and last_instant(wanted.review_by) <= now:
        faults["review_by"] = _("This deadline has already passed.")
    if wanted.late_until and not wanted.submit_by < wanted.late_until <= wanted.review_by:
        faults["late_until"] = _("The late window must end after the work is due, and by the time reviews are due.")
    return faults


def _lateness_faults(assignment: Assignment, wanted: Assignment) -> dict[str, str]:
    was, due = assignment.submit_by, wanted.submit_by
    is_earlier = due is not None and (was is None or due < was)
    if due and is_earlier and assignment.submissions.filter(submitted_at__gt=last_instant(due)).exists():
        return {"submit_by": _("Some work was handed in after this time, which would make it late.")}
    return {}


def _fixed_faults(assignment: Assignment, wanted: Assignment, changed: list[str]) -> dict[str, str]:
    message = _("This can no longer change: students are already being graded by it.")
    faults = dict.fromkeys(sorted(fixed_settings(assignment).intersection(changed)), message)
    if "rubric_json" in changed and has_started(assignment) and not wanted.rubric.scores_like(assignment.rubric):
        faults["rubric"] = _("Reviewing has begun, so the wording can change, but not the criteria, levels or points.")
    return faults
