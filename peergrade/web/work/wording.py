"""What reviewers are told about a file that is shown in part, or not at all."""

from collections.abc import Sequence

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.content.kinds import Problem
from peergrade.content.previews.preview import LeftOut

WAITING = "waiting"
"""In place of a Problem, for a file that this request had no time left to convert."""

_LEFT_OUT = {
    LeftOut.CONTENTS: _("what is inside the files"),
    LeftOut.TEXT: _("searchable text for some pages"),
    LeftOut.PICTURES: _("some pictures"),
    LeftOut.CHARTS: _("charts (only their numbers are shown)"),
    LeftOut.DRAWINGS: _("drawn shapes"),
    LeftOut.OBJECTS: _("embedded objects"),
    LeftOut.MEDIA: _("sound and video"),
    LeftOut.SCRIPTS: _("interactive parts"),
    LeftOut.FORMULAS: _("formulas"),
    LeftOut.HIDDEN: _("hidden sheets"),
    LeftOut.HEADERS: _("headers and footers"),
    LeftOut.COMMENTS: _("comments"),
    LeftOut.CHANGES: _("the marks of tracked changes"),
    LeftOut.LAYOUT: _("layout, fonts and colours"),
}
_PROBLEMS = {
    "": _("This kind of file cannot be shown in the page. Download it to open it."),
    Problem.DAMAGED: _(
        "This file cannot be shown in the page. It may be damaged, or locked with a password. Download it to try it."
    ),
    Problem.TOO_LARGE: _("This file is too large or too complex to be shown in the page. Download it to open it."),
    Problem.EMPTY: _("Nothing in this file can be shown in the page. Download it to open it."),
    Problem.BUSY: _("This file could not be shown in the page just now. Download it to open it."),
    WAITING: _("This file is not ready to be shown yet. Reload the page, or download it."),
}


def left_out(codes: Sequence[str]) -> str:
    """What matters most for a mark comes first."""
    names = [str(name) for code, name in _LEFT_OUT.items() if code in codes]
    return gettext("Only in the download: %(things)s.") % {"things": "; ".join(names)} if names else ""


def why_not_shown(problem: str) -> str:
    return str(_PROBLEMS[problem])
