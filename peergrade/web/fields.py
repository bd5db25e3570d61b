"""Form fields that several pages share."""

import re
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.mechanism.numbers import MAYBE_THOUSANDS, plain_digits, read_number

_YEARS = range(2000, 2200)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(([.,'’٬\s])[0-9]{3})(\2[0-9]{3})*")


class NumberField(forms.FloatField):
    """A number with a decimal point or comma, in any digits, whatever the browser's language.

    It is a text box, because a number box drops a comma that its browser does not expect, and makes 65 of 6,5.
    """

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off", "class": "numeral"})

    def to_python(self, value: Any) -> float | None:  # type: ignore[override]
        text = "" if value is None else plain_digits(str(value))
        if not text:
            return None
        number = read_number(text)
        if number is None:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        # We never write a number so ourselves, and an unchanged 1.125 must not be questioned.
        unusual = "," in text or text.endswith("0")
        if unusual and MAYBE_THOUSANDS.fullmatch(text) and _fits(self, number * 1000):
            message = _("This could mean %(small)g or %(large)g. Write the one that you mean.")
            raise forms.ValidationError(message, code="ambiguous", params={"small": number, "large": number * 1000})
        return number


class WholeNumberField(forms.IntegerField):
    """A whole number in any digits. Both 1,000 and 1.000 are a thousand."""

    widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "off", "class": "numeral"})

    def to_python(self, value: Any) -> int | None:
        text = "" if value is None else plain_digits(str(value))
        if not text:
            return None
        number = read_number(re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text)
        if number is None or not number.is_integer():
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        return int(number)


def _fits(field: forms.IntegerField, number: float) -> bool:
    return isinstance(field.max_value, int | float) and number <= field.max_value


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
