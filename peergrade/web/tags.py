"""Template tags for every page: `{% load ui %}`."""

from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

from django import template
from django.urls import reverse
from django.utils import dateformat, formats
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.content.comments import render_comment
from peergrade.content.markup import render_markdown

register = template.Library()


@register.filter
def when(moment: datetime | None, zone: str = "UTC") -> str:
    """A time with its zone named. static/js/page.js adds the viewer's own time where that differs."""
    if not moment:
        return ""
    local = moment.astimezone(ZoneInfo(zone))
    # Translators: a date format; see Django's `date` filter.
    clock = dateformat.format(local, _("D j M Y, H:i"))
    place = zone.rpartition("/")[2].replace("_", " ")
    # Etc/GMT+5 is five hours behind GMT, so its name would mislead.
    if zone.startswith("Etc/") or "/" not in zone:
        text = f"{clock} UTC{local:%z}".removesuffix("+0000")
    else:
        text = _("%(clock)s %(place)s time") % {"clock": clock, "place": place}
    return format_html(
        '<time datetime="{}" data-zone="{}" data-local="{}">{}</time>',
        local.isoformat(timespec="seconds"),
        zone,
        _("({time} where you are)"),
        text,
    )


@register.filter
def number(value: float | None, places: int = 2) -> str:
    """Rounded half up, as people do by hand, without trailing zeros."""
    if value is None or isinstance(value, str):
        return "–"
    rounded = Decimal(f"{value:.10f}").quantize(Decimal(10) ** -places, ROUND_HALF_UP)
    return formats.number_format(f"{rounded.normalize() + 0:f}").replace("-", "−")


@register.filter
def percent(share: float | None, places: int = 0) -> str:
    """A share in 0..1 as a percentage."""
    if share is None or isinstance(share, str):
        return "–"
    return _("%(number)s%%") % {"number": number(share * 100, places)}


@register.filter
def duration(span: timedelta) -> str:
    minutes = round(span.total_seconds() / 60)
    if minutes % (24 * 60) == 0:
        return ngettext("%d day", "%d days", minutes // (24 * 60)) % (minutes // (24 * 60))
    if minutes % 60 == 0:
        return ngettext("%d hour", "%d hours", minutes // 60) % (minutes // 60)
    return ngettext("%d minute", "%d minutes", minutes) % minutes


@register.simple_tag(takes_context=True)
def tab(context: template.RequestContext, label: str, route: str, *arguments: object, also: str = "") -> str:
    """A link for `<nav class="tabs">`, current on its own route and on those listed in `also`."""
    match = context.request.resolver_match
    current = match is not None and match.view_name in {route, *also.split()}
    markup = '<a href="{}" aria-current="page">{}</a>' if current else '<a href="{}">{}</a>'
    return format_html(markup, reverse(route, args=arguments), label)


@register.simple_tag
def mark(points: float | None, maximum: float, places: int = 2) -> str:
    """Such as 16 / 20, in that order in right-to-left text too."""
    return format_html('<span class="mark" dir="ltr">{} / {}</span>', number(points, places), number(maximum))


register.filter("markdown", render_markdown)
register.filter("typed", render_comment)


@register.filter
def signed(value: float, places: int = 4) -> str:
    """As a term of a sum: + 1.5 or − 1.5."""
    return f"{'−' if round(value, places) < 0 else '+'} {number(abs(value), places)}"


@register.simple_tag
def mean_of(values: list[float], places: int = 8) -> str:
    """As a sum to redo by hand: (0.04 − 0.01) ÷ 2, or just the number if there is one."""
    first, *rest = values
    terms = " ".join([number(first, places), *(signed(value, places) for value in rest)])
    return f"({terms}) ÷ {len(values)}" if rest else terms
