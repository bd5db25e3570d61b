"""Which origins belong to a platform, and so may frame our pages."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from uuid import UUID

from peergrade.db import hot_queries
from peergrade.lti.claims import Claims
from peergrade.models import Platform, Registration
from peergrade.models.platforms import FrameRow, frame_rows, origin_of


def origins_of_platform(platform_id: int) -> Iterator[str]:
    """Lazy, because a launch that succeeds is a redirect and needs none."""
    yield from _origins(frame_rows(Registration.objects.filter(platform=platform_id)))


def origins_of_assignment(assignment_id: UUID) -> list[str]:
    return _origins(hot_queries.frames_around(assignment_id).all())


def origins_around(origin: str) -> list[str]:
    """Those of the platforms that own this origin: for an error page, where nothing else names the platform."""
    if not origin:
        return []
    owners = {
        row[0]
        for row in frame_rows(Registration.objects.all())
        if any(fnmatchcase(origin, own.replace("[", "[[]")) for own in _row_origins(*row[1:]))
    }
    return _origins(frame_rows(Registration.objects.filter(platform__in=owners))) if owners else []


def learn_origins(platform: Platform, claims: Claims) -> None:
    """Note a school's own domain. Where schools share an issuer, it shows only in the addresses that they sign."""
    if platform.kind not in {Platform.Kind.CANVAS, Platform.Kind.BLACKBOARD}:
        return
    known = platform.frame_origins.split()
    urls = (claims.lineitem_url, claims.lineitems_url, claims.roster_url, claims.deep_link_url)
    if new := {origin_of(url) for url in urls if url} - set(known):
        platform.frame_origins = "\n".join([*known, *sorted(new)])
        platform.save(update_fields=["frame_origins"])


def _origins(rows: Iterable[FrameRow]) -> list[str]:
    return sorted({origin for row in rows for origin in _row_origins(*row[1:])})


def _row_origins(kind: str, listed: str, issuer: str, auth_url: str) -> set[str]:
    origins = {*listed.split(), origin_of(issuer), origin_of(auth_url)}
    if kind == Platform.Kind.OPENEDX and origin_of(issuer).startswith("https://"):
        # Open edX shows a unit inside its learning app or Studio, which are usually subdomains of the LMS.
        origins.add(origin_of(issuer).replace("://", "://*."))
    return origins - {""}
