"""A cell's value as Excel shows it, for the common formats. Any other shows the full value."""

import re
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

_DIGITS = re.compile(r"([#0?,]*[#0?])(?:\.([#0?]*))?(E[+-]0+)?", re.I)
_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([^"\\\[_*]+)')
_WIDE = Context(prec=400)


def formatted(value: object, form: str) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", _precision(value.time()))
    if isinstance(value, time):
        return value.isoformat(_precision(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | str) or not isinstance(value, int | float):
        return str(value)
    return _number(value, form.partition(";")[0]) or (str(value) if isinstance(value, int) else f"{value:.11g}")


def _precision(moment: time) -> str:
    return "milliseconds" if moment.microsecond else "seconds" if moment.second else "minutes"


def _number(value: float, form: str) -> str:
    """Or nothing, for a format with no single run of digits, such as a fraction, or one that scales by thousands."""
    pieces = _PIECE.findall(form)
    places = [(place, found) for place, piece in enumerate(pieces) for found in _DIGITS.finditer(piece[3])]
    if len(places) != 1 or places[0][1].string[places[0][1].end() :].startswith(","):
        return ""
    place, digits = places[0]
    whole, fraction, exponent = digits[1], digits[2] or "", digits[3]
    # Excel keeps 15 digits, and rounds a half away from zero.
    exact = Decimal(f"{abs(value):.15g}") * 100 ** sum(piece[3].count("%") for piece in pieces)
    if not exact.is_finite():
        return ""
    if exponent:
        text = f"{float(exact):.{len(fraction)}E}"
    else:
        rounded = exact.quantize(Decimal(10) ** -len(fraction), ROUND_HALF_UP, _WIDE)
        before, _point, after = format(rounded, ",f" if "," in whole else "f").partition(".")
        after = after.rstrip("0").ljust(fraction.count("0"), "0")
        text = before.zfill(whole.count("0")) + (f".{after}" if after else "")
    texts = ["".join(piece) for piece in pieces]
    texts[place] = digits.string[: digits.start()] + text + digits.string[digits.end() :]
    return "-" * (value < 0) + "".join(texts).strip()
