"""Source code as HTML."""

from contextlib import suppress
from html import escape

import pygments
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from peergrade.content.formatting_time import Clock, TooSlow

# Lexers backtrack, so code with a longer line is shown plain.
_LONGEST_HIGHLIGHTED_LINE = 500
_FORMATTER = HtmlFormatter(nowrap=True, classprefix="hl-")


def highlight(source: str, language: str, clock: Clock) -> str:
    """Plain if the language is unknown, or the time is spent."""
    body = escape(source)
    if language and max(map(len, source.split("\n"))) <= _LONGEST_HIGHLIGHTED_LINE:
        with suppress(ClassNotFound, TooSlow):
            tokens = get_lexer_by_name(language, stripnl=False).get_tokens(source)
            body = pygments.format((token for token in tokens if not clock.check()), _FORMATTER)
    return f"<pre><code>{body}</code></pre>"
