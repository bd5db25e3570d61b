"""What the settings in the form would mean: review credit for four kinds of student, and work for staff."""

from typing import Any

from django.utils.translation import gettext as _

from peergrade.mechanism.incentives.forecast import forecast_marks, forecast_verdicts, staff_work
from peergrade.mechanism.penalties import constant_for_gap
from peergrade.models import Assignment
from peergrade.web.instructor import charts
from peergrade.web.instructor.rubric_editor import TypedRubric
from peergrade.web.instructor.settings_form import SettingsForm

_NEEDED = ("reviews_per_student", "staff_budget", "gap", "guard", "model", "verdict_penalty", "scheme", "peg_share")


def forecast(form: SettingsForm, typed: TypedRubric) -> dict[str, Any] | None:
    """Return the forecast for a bound form's settings, or None while a setting that it needs is invalid."""
    if any(name in form.errors for name in (*_NEEDED, "rule", "self_paced", "class_size")):
        return None
    wanted = Assignment(**{name: form.value_of(name) for name in (*_NEEDED, "rule")})
    if form.value_of("guard") is None:
        wanted.guard = wanted.usual_guard
    pegs = wanted.peg_share if wanted.is_flat else None
    if wanted.is_verdict:
        verdicts = max(2, len(typed.criteria[0].levels) if typed.criteria else 0)
        credit = forecast_verdicts(wanted.verdict_penalty, verdicts, pegs)
        guesses = [_("Always the top verdict"), _("Always the commonest verdict")]
    else:
        credit = forecast_marks(constant_for_gap(wanted.gap), wanted.guard, pegs)
        guesses = [_("Always top marks"), _("Class average, unread")]
    labels = [_("Careful"), _("Hasty"), *guesses]
    students = form.value_of("class_size") or form.initial["class_size"]
    return {
        "bars": charts.bars(labels, [credit.careful, credit.hasty, credit.always_top, credit.blind_average], top=1),
        "care_pays": credit.careful > max(credit.hasty, credit.always_top, credit.blind_average),
        "assumed": credit.assumptions,
        "is_verdict": wanted.is_verdict,
        "is_flat": wanted.is_flat,
        "self_paced": form.value_of("self_paced"),
        "students": students,
        "staff": staff_work(students, wanted.reviews_per_student, wanted.staff_budget, wanted.peg_share),
    }
