from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.utils import timezone

from peergrade.lti import keys
from peergrade.lti.claims import as_id, as_text
from peergrade.lti.registration import reach_warnings, save_registration
from peergrade.management.stored import StoredDataCommand
from peergrade.models import Platform, Registration

_MOODLE_PATHS = {"auth_url": "auth.php", "token_url": "token.php", "jwks_url": "certs.php"}
_FLAGS = {"deployment_ids": "--deployment-id", "frame_origins": "--frame-origin", "name": "NAME", NON_FIELD_ERRORS: ""}


class Command(StoredDataCommand):
    help = "Register an LMS's client id by hand. Run it again to change that registration or to add deployments."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="of the platform to create, or to add the client id to")
        parser.add_argument("--kind", choices=Platform.Kind.values, help="needed for a new platform")
        parser.add_argument("--issuer", required=True, help="Moodle's Platform ID; Open edX's LMS address")
        parser.add_argument("--client-id", required=True)
        parser.add_argument("--deployment-id", action="append", default=[], help="may be repeated")
        parser.add_argument("--any-deployment", action="store_true", help="accept every deployment of this client id")
        for flag in ("--auth-url", "--token-url", "--jwks-url"):
            parser.add_argument(flag, help="for Moodle it follows from the issuer")
        parser.add_argument("--audience", help="of token requests, where it is not the token URL")
        parser.add_argument("--frame-origin", action="append", default=[], help="a further origin that may frame us")
        parser.add_argument("--pem", action="store_true", help="the LMS was given today's key as a PEM: keep using it")

    def handle(self, *args: Any, name: str, kind: str | None, issuer: str, client_id: str, **options: Any) -> None:
        if name != as_text(name) or not as_id(issuer) or not as_id(client_id):
            raise CommandError("The name, issuer and client id must be plain text, with no space at either end.")
        kind = _kind(name, kind)
        known = Registration.objects.filter(issuer=issuer, client_id=client_id)
        registration = known.filter(platform__name=name).first()
        if kind != Platform.Kind.BLACKBOARD and (other := known.exclude(platform__name=name).first()):
            raise CommandError(f"That client id already belongs to the platform “{other.platform}”.")
        registration = registration or _new_registration(kind, issuer, client_id)
        for field in (*_MOODLE_PATHS, "audience"):
            if options[field] is not None:
                setattr(registration, field, as_text(options[field], 2000))
        deployments = [*registration.deployment_ids.split(), *map(as_text, options["deployment_id"])]
        registration.deployment_ids = "\n".join(dict.fromkeys(deployments))
        registration.any_deployment |= options["any_deployment"]
        if options["pem"]:
            registration.pinned_key = keys.current_key(timezone.now())
        try:
            save_registration(name, kind, options["frame_origin"], registration)
        except ValidationError as error:
            faults = error.update_error_dict({})
            lines = [f"{_flag(field)} {' '.join(ValidationError(errors).messages)}" for field, errors in faults.items()]
            raise CommandError("\n".join(lines).strip()) from None
        for warning in reach_warnings(registration):
            self.stderr.write(warning)
        self.stdout.write(f"Registered {registration} under “{name}”.")


def _kind(name: str, asked: str | None) -> str:
    known = Platform.objects.filter(name=name).values_list("kind", flat=True).first()
    if known and asked and known != asked:
        raise CommandError(f"The platform “{name}” is of kind {known}. Change that in the admin, or use another name.")
    if kind := known or asked:
        return kind
    raise CommandError(f"“{name}” is a new platform, so give its --kind: {', '.join(Platform.Kind.values)}.")


def _new_registration(kind: str, issuer: str, client_id: str) -> Registration:
    if kind != Platform.Kind.MOODLE:
        return Registration(issuer=issuer, client_id=client_id)
    issuer_urls = {field: f"{issuer.rstrip('/')}/mod/lti/{path}" for field, path in _MOODLE_PATHS.items()}
    return Registration(issuer=issuer, client_id=client_id, **issuer_urls)


def _flag(field: str) -> str:
    flag = _FLAGS.get(field, "--" + field.replace("_", "-"))
    return flag and f"{flag}:"
