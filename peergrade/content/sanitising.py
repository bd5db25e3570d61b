"""The one list of what users' content may put in a page."""

from hashlib import sha256

import nh3
from django.utils.safestring import SafeString, mark_safe
from pygments.token import STANDARD_TYPES

from peergrade.content.fitting import ID_PREFIX, fit_into_page, without_controls
from peergrade.content.inline_pictures import EMBEDDED_IMAGE

_TEXT_TAGS = (
    "a b blockquote br caption cite code dd del details div dl dt em figcaption figure h3 h4 h5 h6 hr i img ins kbd li "
    "mark ol p pre q s small span strong sub summary sup table tbody td tfoot th thead tr u ul"
)
_MATH_TAGS = (
    "math menclose mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow ms mspace msqrt mstyle "
    "msub msubsup msup mtable mtd mtext mtr munder munderover none"
)
_MATH_ATTRIBUTES = (
    "accent accentunder columnalign columnspan display displaystyle fence form largeop linethickness lspace "
    "mathvariant maxsize minsize movablelimits notation rowspan rspace scriptlevel separator stretchy width"
)
_ALIGNMENTS = {"center", "right"}


def _keep_attribute(tag: str, name: str, value: str) -> str | None:
    # A remote image would tell its author who is reviewing, and when.
    if name == "src":
        return value if EMBEDDED_IMAGE.match(value) else None
    if name == "href":
        return value if value.lower().startswith(("http:", "https:", "mailto:", f"#{ID_PREFIX}")) else None
    if name == "id":
        return value if value.startswith(ID_PREFIX) else None
    return value


_CLEANER = nh3.Cleaner(
    tags={*_TEXT_TAGS.split(), *_MATH_TAGS.split()},
    # An annotation repeats its formula as LaTeX.
    clean_content_tags={"script", "style", "title", "annotation", "annotation-xml"},
    attributes={
        "*": {"id", "dir"},
        "a": {"href", "title"},
        "img": {"src", "alt", "width"},
        "li": {"value"},
        "ol": {"start", "type"},
        "td": {"colspan", "rowspan"},
        "th": {"colspan", "rowspan"},
        **{tag: set(_MATH_ATTRIBUTES.split()) for tag in _MATH_TAGS.split()},
    },
    allowed_classes={
        "span": {"scrolls", "left-out", *(f"hl-{name}" for name in STANDARD_TYPES.values())},
        "div": {"scrolls"},
        "p": {"left-out"},
        "ol": {"bracketed"},
        "td": _ALIGNMENTS,
        "th": _ALIGNMENTS,
    },
    tag_attribute_values={
        "a": {"target": {"_blank"}},
        "div": {"tabindex": {"0"}},
        "span": {"tabindex": {"0"}},
        "details": {"open": {""}},
    },
    link_rel="noopener noreferrer nofollow",
    url_schemes={"http", "https", "mailto", "data"},
    attribute_filter=_keep_attribute,
)


def sanitise(html: str) -> SafeString:
    """For HTML that is already shaped for our page, such as highlighted code."""
    return mark_safe(_CLEANER.clean(html))


def sanitise_document(html: str) -> SafeString:
    """A whole document or a fragment, fitted into our page and then sanitised. It belongs in a `.prose` element.

    Pictures must be `data:` addresses; any other becomes a link or a note. `<p class="left-out">` is styled as a note.
    """
    html = without_controls(html)
    # Two documents on one page may both have a footnote called "fn1".
    return sanitise(fit_into_page(html, sha256(html.encode()).hexdigest()[:8]))
