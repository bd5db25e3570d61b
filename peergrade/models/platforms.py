"""The LMSs that may launch us, and the keys by which they know us."""

import re
import secrets
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

_ORIGIN = re.compile(r"https?://(\*\.)?([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])(:\d{1,5})?")


def origin_of(url: str) -> str:
    """The scheme, host and port of a web address, safe to put in a header; empty for anything else."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return ""
    default_port = ":443" if parts.scheme == "https" else ":80"
    origin = f"{parts.scheme}://{parts.netloc.lower().removesuffix(default_port)}"
    return origin if _ORIGIN.fullmatch(origin) and "*" not in origin else ""


def validate_web_address(url: str) -> None:
    # Django's URLValidator refuses one-word hosts, which a campus or a container network has.
    if not origin_of(url) or not url.isprintable() or " " in url:
        raise ValidationError(_("Give a whole address, starting with https://."))


def validate_origins(text: str) -> None:
    for origin in text.split():
        if not _ORIGIN.fullmatch(origin):
            raise ValidationError(
                _("“%(origin)s” is not an origin. Write it as https://lms.example.edu, in lower case, with no path.")
                % {"origin": origin}
            )


class Platform(models.Model):
    """One tenant, approved by the operator. Its courses and people are invisible to every other."""

    class Kind(models.TextChoices):
        OPENEDX = "openedx", "Open edX"
        MOODLE = "moodle", "Moodle"
        CANVAS = "canvas", "Canvas"
        BLACKBOARD = "blackboard", "Blackboard"
        OTHER = "other", "Other"

    name = models.CharField(max_length=200, unique=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.OTHER)
    frame_origins = models.TextField(
        blank=True,
        validators=[validate_origins],
        help_text="Further origins whose pages may frame ours, one a line. Those of the issuer and the "
        "authorisation URL always may.",
    )
    concurrent_calls = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(32)],
        help_text="How many scores to send at once. Empty means 1 for Canvas, which throttles, and 4 for the others.",
    )
    most_points = models.PositiveSmallIntegerField(
        "most points in Moodle",
        default=100,
        validators=[MinValueValidator(1), MaxValueValidator(10_000)],
        help_text="Moodle's “Grade point maximum”. Its form refuses an activity that is worth more.",
    )

    def __str__(self) -> str:
        return self.name

    @property
    def call_limit(self) -> int:
        return self.concurrent_calls or (1 if self.kind == self.Kind.CANVAS else 4)


class ToolKey(models.Model):
    """One of our signing keys. Every row is published; the newest that has come into use signs."""

    kid = models.CharField("key id", max_length=64, unique=True)
    public_pem = models.TextField()
    private_pem = models.TextField(help_text="Encrypted with SECRET_KEY.")
    signs_from = models.DateTimeField()

    def __str__(self) -> str:
        return self.kid


class Registration(models.Model):
    """One client id that a platform gave us. Open edX gives one to each block, and Blackboard one to all schools."""

    platform = models.ForeignKey(Platform, models.CASCADE, related_name="registrations")
    issuer = models.CharField(max_length=255, help_text="Exactly as the LMS shows it. Moodle calls it Platform ID.")
    client_id = models.CharField(max_length=255)
    auth_url = models.CharField("authorisation URL", max_length=1000, validators=[validate_web_address])
    token_url = models.CharField("access token URL", max_length=1000, validators=[validate_web_address])
    jwks_url = models.CharField("key set URL", max_length=1000, validators=[validate_web_address])
    audience = models.CharField(
        max_length=1000, blank=True, help_text="Of token requests, where it is not the access token URL (Brightspace)."
    )
    deployment_ids = models.TextField(blank=True, help_text="The deployments that may launch, one a line.")
    any_deployment = models.BooleanField(
        default=False, help_text="Accept every deployment of this client id. Only where one institution owns the id."
    )
    avoids_zero = models.BooleanField(
        "send 0 as 0.001%",
        null=True,
        blank=True,
        help_text="Open edX before lti-consumer-xblock 11.4.2 drops a score of 0. Unknown means yes for Open edX only.",
    )
    pinned_key = models.ForeignKey(
        ToolKey,
        models.PROTECT,
        null=True,
        blank=True,
        help_text="If the LMS was given a PEM key and not the key set URL: that key. Rotation then leaves it alone.",
    )
    is_active = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "client_id", "platform"], name="one_registration")]

    def __str__(self) -> str:
        return f"{self.client_id} at {self.issuer}"

    def clean(self) -> None:
        if not self.any_deployment and not self.deployment_ids.strip():
            raise ValidationError({"deployment_ids": _("Give a deployment id, or accept every deployment.")})
        if self.issuer.endswith("/") and self.auth_url.endswith("/mod/lti/auth.php"):
            raise ValidationError({"issuer": _("Moodle's Platform ID does not end with a slash.")})
        if self.pk and self.links.exclude(course__platform=self.platform_id).exists():
            raise ValidationError({"platform": _("Courses already use this registration, so it cannot move.")})
        # User and course ids are unique only within an issuer, so two issuers in one tenant would mix people up.
        siblings = Registration.objects.filter(platform=self.platform_id).exclude(pk=self.pk)
        if self.issuer and (other := siblings.exclude(issuer=self.issuer).first()):
            raise ValidationError(
                {"issuer": _("This platform's issuer is %s. Another LMS needs a platform of its own.") % other.issuer}
            )
        self._check_shared_client_id()

    def _check_shared_client_id(self) -> None:
        """Only Blackboard's schools share a client id, and only a launch's deployment tells them apart."""
        others = Registration.objects.filter(issuer=self.issuer, client_id=self.client_id).exclude(pk=self.pk)
        for other in others.exclude(platform=self.platform_id).select_related("platform"):
            name = {"platform": other.platform}
            kinds = {other.platform.kind, self.platform.kind if self.platform_id else ""}
            if kinds != {Platform.Kind.BLACKBOARD}:
                text = _("That client id already belongs to the platform “%(platform)s”.")
                raise ValidationError({"client_id": text % name})
            if self.any_deployment or other.any_deployment:
                text = _("“%(platform)s” has the same client id, so neither may accept every deployment.")
                raise ValidationError({"any_deployment": text % name})
            if any(map(other.accepts, self.deployment_ids.split())):
                text = _("That deployment already belongs to the platform “%(platform)s”.")
                raise ValidationError({"deployment_ids": text % name})
            if self.auth_url != other.auth_url:
                text = _("“%(platform)s” has the same client id, so it must have the same authorisation URL.")
                raise ValidationError({"auth_url": text % name})

    def accepts(self, deployment_id: str) -> bool:
        return self.any_deployment or deployment_id in self.deployment_ids.split()

    @property
    def sends_tiny_zero(self) -> bool:
        return self.platform.kind == Platform.Kind.OPENEDX if self.avoids_zero is None else self.avoids_zero


def new_token() -> str:
    return secrets.token_urlsafe(24)


def in_a_week() -> datetime:
    return timezone.now() + timedelta(days=7)


class Invitation(models.Model):
    """The operator's leave for one LMS to register itself, once."""

    name = models.CharField(max_length=200, help_text="Of the platform to create, or to add the registration to.")
    token = models.CharField(max_length=64, unique=True, default=new_token, editable=False)
    expires_at = models.DateTimeField(default=in_a_week)
    used_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return self.name


FrameRow = tuple[int, str, str, str, str]


def frame_rows(registrations: models.QuerySet[Registration]) -> "models.QuerySet[Registration, FrameRow]":
    """Return the columns that say which sites may frame us, for those of these registrations that are active."""
    columns = ("platform", "platform__kind", "platform__frame_origins", "issuer", "auth_url")
    return registrations.filter(is_active=True).values_list(*columns).distinct()
