"""Compare one submission with the work before it, and store its fingerprint."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from peergrade.content.similarity.matching import comparable, keys_of, likeness, template_in
from peergrade.content.similarity.shingles import NONE, Shingles, pack, unpack
from peergrade.mechanism.ids import WorkId
from peergrade.models import Attempt, Course, Fingerprint, Member, Submission
from peergrade.workflow.copies.index import Index

# A template is used by much of the class, so its users come close together. Copies of one essay are spread thinly.
_TEMPLATE_WINDOW = 25


class _Text(NamedTuple):
    """One piece of a work, without what is ignored."""

    since: datetime
    work: WorkId
    shingles: Shingles

    @property
    def order(self) -> tuple[datetime, WorkId]:
        return self.since, self.work


def first_handed_in(fingerprint: Fingerprint) -> datetime:
    """Return when the oldest piece of the work was handed in, which may be before its last version was."""
    return min(datetime.fromisoformat(since) for _length, since in fingerprint.pieces)


def compare(index: Index, work: Submission, pieces: Sequence[Shingles], old: Fingerprint | None) -> None:
    """`old` is the fingerprint from the last time that this work was compared."""
    whole = np.concatenate([NONE, *pieces])
    if old and pack(whole) != bytes(old.shingles):
        index.requeue(old.copies.filter(assignment=work.assignment_id).values_list("pk", flat=True))
    if not pieces:
        Fingerprint.objects.filter(pk=work.pk).delete()
        return
    new = Fingerprint(submission=work, assignment_id=work.assignment_id, shingles=pack(whole))
    new.number = old.number if old else index.next_number()
    others = _candidates(index, work, pieces)
    near = [
        unpack(other.shingles)
        for other in others.values()
        if other.assignment_id == work.assignment_id and abs(other.number - new.number) < _TEMPLATE_WINDOW
    ]
    if len(template := template_in([whole, *near], index.ignored)):
        index.ignore(template)
        others = _candidates(index, work, pieces)

    mine = [_Text(work.submitted_at, work.pk, comparable(piece, index.ignored)) for piece in pieces]
    # Mending a typo must not make an author later than someone who copied them.
    mine = _backdated(mine, _texts([old] if old else [], index))
    theirs = [other for other in _texts(others.values(), index) if _matching(mine, other)]
    if theirs:
        own = _same_authors(work.pk, index.runs)
        # Whoever copied a student's first attempt is earlier than their second, and is still not its source.
        mine = _backdated(mine, _texts(Fingerprint.objects.filter(pk__in=own), index))
        theirs = sorted((other for other in theirs if other.work not in own), key=lambda other: other.order)
        _choose_source(new, mine, theirs, others)
    new.pieces = [[len(piece), text.since.isoformat()] for piece, text in zip(pieces, mine, strict=True)]
    if old and old.decided_at and old.decided_at >= work.submitted_at:
        new.decision, new.decided_at = old.decision, old.decided_at
    new.save(force_insert=old is None)
    if index.file(work.pk, {key for text in mine for key in keys_of(text.shingles)}, is_new=old is None):
        # Later work could not find this if it came first, as when a file could not be read or a template was found.
        later = (others[each.work] for each in theirs if any(text.order < each.order for text in _matching(mine, each)))
        index.requeue(each.pk for each in later if each.source_id is None and each.assignment_id == new.assignment_id)
    if old and old.first_id != new.first_id:
        _regroup(new)


def _candidates(index: Index, work: Submission, pieces: Sequence[Shingles]) -> dict[WorkId, Fingerprint]:
    keys = filter(None, (keys_of(comparable(piece, index.ignored)) for piece in pieces))
    found = {other for each in keys for other in index.candidates(each, but=work.pk)}
    return Fingerprint.objects.in_bulk(found)


def _texts(fingerprints: Iterable[Fingerprint], index: Index) -> list[_Text]:
    texts = []
    for fingerprint in fingerprints:
        rest = unpack(fingerprint.shingles)
        for length, since in fingerprint.pieces:
            piece, rest = rest[:length], rest[length:]
            texts.append(_Text(datetime.fromisoformat(since), fingerprint.pk, comparable(piece, index.ignored)))
    return texts


def _backdated(mine: Sequence[_Text], own: Sequence[_Text]) -> list[_Text]:
    """Date each piece from the same author's earliest version of it, if most of it was there already."""

    def since(text: _Text) -> datetime:
        return min([text.since, *(was.since for was in own if likeness(text.shingles, was.shingles) > 0.5)])

    return [text._replace(since=since(text)) for text in mine]


def _matching(mine: Sequence[_Text], other: _Text) -> list[_Text]:
    return [text for text in mine if likeness(text.shingles, other.shingles)]


def _choose_source(
    new: Fingerprint, mine: Sequence[_Text], theirs: Sequence[_Text], others: dict[WorkId, Fingerprint]
) -> None:
    """Choose the first of `theirs` that is earlier than a piece which matches it."""
    for other in theirs:
        if later := [text for text in _matching(mine, other) if other.order < text.order]:
            source = others[other.work]
            new.source_id, new.share = source.pk, max(likeness(text.shingles, other.shingles) for text in later)
            new.first_id = source.pk if source.first_id in (None, new.pk) else source.first_id
            return


def _same_authors(work: WorkId, runs: Collection[int]) -> set[WorkId]:
    """Return the other work of its authors. A person has a membership in each course, with one id in their LMS."""
    found: set[WorkId | None] = set()
    authors = Attempt.objects.filter(submission=work).values_list("member__subject", "member__course__platform")
    for subject, platform in authors:
        courses = Course.objects.filter(assignments__in=runs, platform=platform)
        members = Member.objects.filter(course__in=courses, subject=subject)
        found.update(
            Attempt.objects.filter(assignment__in=runs, member__in=members).values_list("submission", flat=True)
        )
    return {other for other in found if other and other != work}


def _regroup(moved: Fingerprint) -> None:
    """Take the work's own copies along to the group that it is now in."""
    follows = Fingerprint.objects.filter(Q(source=moved) | Q(first=moved), assignment=moved.assignment_id)
    first = moved.first_id or moved.pk
    follows.exclude(pk=first).update(first=first)
