"""Where in their work a student has left their name, for student/parts/own_name.html."""

from dataclasses import dataclass, replace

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
    found = ((name, find_own_name(part.visible_text, member.name, member.email)) for name, part in places)
    return [NameFound(name, mention) for name, mention in found if mention]
