"""Form fields that several pages share."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

_YEARS = range(2000, 2200)


class LocalTimeField(forms.DateTimeField):
    """A date and time on the clock of `zone`, which the form sets. Its help text names the zone."""

    widget = forms.DateTimeInput(format="%Y-%m-%dT%H:%M", attrs={"type": "datetime-local"})
    default_error_messages = {"invalid": _("Enter a date and a time, such as 2030-05-17 23:59.")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._own_help = self.help_text
        self._zone = "UTC"

    @property
    def zone(self) -> str:
        return self._zone

    @zone.setter
    def zone(self, name: str) -> None:
        self._zone = name
        named = gettext("Time zone: %(zone)s.") % {"zone": name.replace("_", " ")}
        self.help_text = f"{self._own_help} {named}".strip()

    def prepare_value(self, value: Any) -> Any:
        with timezone.override(ZoneInfo(self.zone)):
            return super().prepare_value(value)

    def to_python(self, value: Any) -> datetime | None:
        with timezone.override(ZoneInfo(self.zone)):
            try:
                moment: datetime | None = super().to_python(value)
            except forms.ValidationError as error:
                if error.code != "ambiguous_timezone":
                    raise
                message = _("The clocks change then in %(zone)s, so that time is skipped or comes twice. Pick another.")
                raise forms.ValidationError(message, code=error.code, params={"zone": self.zone}) from error
        if moment and moment.year not in _YEARS:
            years = {"first": _YEARS[0], "last": _YEARS[-1]}
            raise forms.ValidationError(_("Enter a year from %(first)s to %(last)s."), code="year", params=years)
        return moment
