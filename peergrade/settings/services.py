"""Read the variables that name outside services, and refuse those that could not work."""

from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from peergrade.settings.base import env

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def public_url() -> str:
    """Return PUBLIC_URL as a browser writes it in an Origin header."""
    try:
        address = urlsplit(env.str("PUBLIC_URL", "").lower().rstrip("/"))
        extras = address.path or address.query or address.fragment or address.username
        if address.scheme in {"http", "https"} and address.hostname and address.port != 0 and not extras:
            return str(address.geturl()).removesuffix(":443" if address.scheme == "https" else ":80")
    except ValueError:
        pass
    raise ImproperlyConfigured(
        "PUBLIC_URL must give the scheme and host name that browsers use, such as https://peergrade.example.edu."
    )


def file_storage() -> dict[str, Any]:
    """Return Django's storage settings: S3 if S3_BUCKET is set, and otherwise files under MEDIA_ROOT."""
    if not env.str("S3_BUCKET", ""):
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured("S3_BUCKET is set, but S3 support is not installed. Install peergrade[s3].")
    options = {
        "bucket_name": env.str("S3_BUCKET"),
        "endpoint_url": env.str("S3_ENDPOINT_URL", "") or None,
        "location": env.str("S3_PREFIX", "").strip("/"),
        # A larger file is spooled to disk while it is read.
        "max_memory_size": 4 * 1024 * 1024,
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def smtp() -> dict[str, Any]:
    """Django's e-mail settings."""
    if not env.str("SMTP_URL", ""):
        return {}
    try:
        server = urlsplit(env.str("SMTP_URL"))
        port = server.port or _SMTP_PORTS.get(server.scheme)
    except ValueError:
        port = None
    if not port or server.scheme not in _SMTP_PORTS or not server.hostname:
        raise ImproperlyConfigured(
            "SMTP_URL must look like smtp+tls://user:password@mail.example.edu:587, with smtp, smtp+tls or smtp+ssl. "
            "Percent-encode any special characters in the password."
        )
    if "@" not in env.str("EMAIL_FROM", ""):
        raise ImproperlyConfigured("SMTP_URL is set, so EMAIL_FROM must give the sender's address.")
    return {
        "EMAIL_HOST": server.hostname,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(server.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(server.password or ""),
        "EMAIL_USE_TLS": server.scheme == "smtp+tls",
        "EMAIL_USE_SSL": server.scheme == "smtp+ssl",
        "DEFAULT_FROM_EMAIL": env.str("EMAIL_FROM"),
    }
