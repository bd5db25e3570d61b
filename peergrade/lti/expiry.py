"""Clearing short-lived LTI state."""

from datetime import datetime, timedelta

from django.contrib.sessions.models import Session

from peergrade.lti import deep_linking, keys, platform_keys
from peergrade.models import AccessToken, Assignment, DeepLinkRequest, HandOver, KeySet, LoginState

# Far longer than a login lives, so that a late replay is still told its true cause.
_LOGINS_KEPT = timedelta(hours=2)


def forget_expired(now: datetime) -> None:
    LoginState.objects.filter(created_at__lt=now - _LOGINS_KEPT).delete()
    AccessToken.objects.filter(expires_at__lt=now).delete()
    HandOver.objects.filter(expires_at__lt=now).delete()
    KeySet.objects.filter(fetched_at__lt=now - platform_keys.USABLE_FOR).delete()
    Session.objects.filter(expire_date__lt=now).delete()
    abandoned = DeepLinkRequest.objects.filter(created_at__lt=now - deep_linking.LIFETIME)
    Assignment.objects.filter(pk__in=abandoned.values("assignment"), configured_at=None, link=None).delete()
    abandoned.delete()
    keys.retire_keys(now - keys.OVERLAP)
