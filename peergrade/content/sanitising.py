"""The one list of what users' content may put in a page."""

import re

import nh3
from django.utils.safestring import SafeString, mark_safe
from pygments.token import STANDARD_TYPES

EMBEDDED_IMAGE = re.compile(r"data:image/(?:png|jpeg|gif|webp);base64,")
_TEXT_TAGS = (
    "a b blockquote br caption code dd del div dl dt em h3 h4 h5 h6 hr i img kbd li ol p pre s span strong sub sup "
    "table tbody td tfoot th thead tr u ul"
)
_MATH_TAGS = (
    "math menclose mfrac mi mn mo mover mpadded mphantom mroot mrow mspace msqrt mstyle msub msubsup msup mtable mtd "
    "mtext mtr munder munderover"
)
_MATH_ATTRIBUTES = (
    "accent columnalign display displaystyle fence form largeop linethickness lspace mathvariant maxsize minsize "
    "movablelimits notation rspace scriptlevel separator stretchy width"
)


def _keep_attribute(tag: str, name: str, value: str) -> str | None:
    # A remote image would tell its author who is reviewing, and when.
    if name == "src":
        return value if EMBEDDED_IMAGE.match(value) else None
    return None if name == "href" and not value.lower().startswith(("http:", "https:", "mailto:")) else value


_CLEANER = nh3.Cleaner(
    tags={*_TEXT_TAGS.split(), *_MATH_TAGS.split()},
    attributes={
        "*": set(),
        "a": {"href", "title"},
        "img": {"src", "alt"},
        "ol": {"start"},
        "td": {"colspan", "rowspan"},
        "th": {"colspan", "rowspan"},
        **{tag: set(_MATH_ATTRIBUTES.split()) for tag in _MATH_TAGS.split()},
    },
    allowed_classes={
        "span": {"scrolls", *(f"hl-{name}" for name in STANDARD_TYPES.values())},
        "div": {"scrolls"},
        "td": {"center", "right"},
        "th": {"center", "right"},
    },
    tag_attribute_values={"div": {"tabindex": {"0"}}, "span": {"tabindex": {"0"}}},
    set_tag_attribute_values={"a": {"target": "_blank"}},
    link_rel="noopener noreferrer nofollow",
    url_schemes={"http", "https", "mailto", "data"},
    attribute_filter=_keep_attribute,
)


def sanitise(html: str) -> SafeString:
    return mark_safe(_CLEANER.clean(html))
