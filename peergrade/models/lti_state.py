"""Short-lived state of our exchanges with platforms. It is here, not in Redis, so that launches need no Redis."""

from django.db import models

from peergrade.models.courses import Member
from peergrade.models.platforms import Platform, Registration


class LoginState(models.Model):
    """One OIDC login, good for one launch."""

    state = models.CharField(max_length=64, primary_key=True)
    nonce = models.CharField(max_length=64)
    registration = models.ForeignKey(Registration, models.CASCADE, related_name="+", db_index=False)
    query = models.TextField(help_text="The login's parameters, to begin it again in a new tab.")
    storage_target = models.CharField(max_length=255, blank=True, help_text="Set if the proof went to the LMS's frame.")
    frame_state = models.CharField(
        max_length=64, blank=True, db_default="", help_text="The frame's login that this one, in a tab, goes on from."
    )
    created_at = models.DateTimeField(db_index=True)
    used_at = models.DateTimeField(null=True)


class HandOver(models.Model):
    """Leave to carry a frame's sign-in to one new tab, which has none of the frame's cookies."""

    digest = models.CharField(max_length=64, primary_key=True, help_text="SHA-256 of the token, which is not stored.")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()
    session_ends_at = models.DateTimeField(help_text="The frame's. Only a launch gives a longer session.")


class KeySet(models.Model):
    """A platform's public keys, as last fetched."""

    url = models.CharField(max_length=1000, unique=True)
    keys = models.JSONField()
    fetched_at = models.DateTimeField()
    retried_at = models.DateTimeField(null=True, help_text="Limits the fetches that bad launches can cause.")


class AccessToken(models.Model):
    registration = models.ForeignKey(Registration, models.CASCADE, related_name="+", db_index=False)
    scope = models.CharField(max_length=255)
    token = models.TextField()
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["registration", "scope"], name="one_access_token")]


class ScoreSender(models.Model):
    """The right to send a platform its scores. One worker holds it at a time, which bounds the calls in flight."""

    platform = models.OneToOneField(Platform, models.CASCADE, primary_key=True, related_name="sender")
    holder = models.CharField(max_length=32, blank=True)
    busy_until = models.DateTimeField(help_text="The end of the holder's lease, or of a pause for a troubled LMS.")
