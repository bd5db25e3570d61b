"""The kinds of field in the settings form. Their limits come from the model."""

from datetime import timedelta
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from peergrade.models import Assignment
from peergrade.web.fields import NumberField, WholeNumberField

_PLACES = 4


class Amount(NumberField):
    """A setting that is stored as this number times `unit`."""

    def __init__(self, setting: str, unit: Any, label: Any, help_text: Any, *, required: bool = True) -> None:
        self.unit = unit
        low, high = (self.shown(limit) for limit in _limits(setting))
        super().__init__(label=label, help_text=help_text, min_value=low, max_value=high, required=required)

    def shown(self, stored: Any) -> float | None:
        if stored is None:
            return None
        number: float = round(stored / self.unit, _PLACES)
        return int(number) if float(number).is_integer() else number

    def stored(self, shown: float | None) -> Any:
        if shown is None:
            return None
        if isinstance(self.unit, timedelta):
            return timedelta(minutes=round(shown * self.unit / timedelta(minutes=1)))
        return round(shown * self.unit, 10)


class LongSelect(forms.Select):
    """Django renders two templates for each option, which with every time zone is most of the page's time."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = ((key, flatatt({"selected": key == value}), label) for key, label in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        return format_html(
            '<select name="{}"{}>{}</select>', name, flatatt(self.build_attrs(self.attrs, attrs)), options
        )


def _limits(setting: str) -> list[Any]:
    return [validator.limit_value for validator in Assignment._meta.get_field(setting).validators[:2]]  # type: ignore[union-attr]


def count_field(setting: str, label: Any, help_text: Any, *, required: bool = True) -> WholeNumberField:
    low, high = _limits(setting)
    return WholeNumberField(label=label, help_text=help_text, min_value=low, max_value=high, required=required)


def either_field(label: Any, yes: Any, no: Any, help_text: Any = "") -> forms.TypedChoiceField:
    """Return a choice of two, since a browser sends nothing for a box that is not ticked."""
    return forms.TypedChoiceField(
        label=label,
        help_text=help_text,
        choices=[(True, yes), (False, no)],
        coerce=lambda value: str(value) == "True",
        widget=forms.RadioSelect,
    )
