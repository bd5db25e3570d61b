"""Where in their work a student has left their name, for student/parts/own_name.html."""

import re
from dataclasses import dataclass, replace

from peergrade.content.account_names import find_account_names
from peergrade.content.own_name import Mention, find_own_name
from peergrade.models import Member
from peergrade.web.work.presenters import ShownWork


@dataclass(frozen=True)
class NameFound:
    file: str
    """The name that the student gave it. Empty for the typed answer."""
    mention: Mention


def names_found(member: Member, work: ShownWork, file_names: list[str]) -> list[NameFound]:
    """One mention for each place, searched in what reviewers can read there."""
    places = [("", replace(work, files=[]))] if work.html else []
    places += [(name, replace(work, html="", files=[file])) for name, file in zip(file_names, work.files, strict=True)]
    found = ((name, _mention(part.visible_text, member)) for name, part in places)
    return [NameFound(name, mention) for name, mention in found if mention]


def _mention(text: str, member: Member) -> Mention | None:
    """Return their name, or else a home folder that could not be removed, as on a PDF's page or in typed text."""
    if mention := find_own_name(text, member.name, member.email):
        return mention
    for account in sorted(find_account_names(text)):
        if found := re.search(rf"(.{{0,40}}[/\\])({re.escape(account)})(.{{0,40}})", text):
            return Mention(found[1], found[2], found[3], is_address=True)
    return None
