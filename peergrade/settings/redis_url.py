"""Read REDIS_URL so that Celery and our own client check a certificate in the same way."""

from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from django.core.exceptions import ImproperlyConfigured


def checked(url: str) -> str:
    """Return the address, with the checks of certificate and host name spelt out for `rediss://`.

    Celery checks nothing unless the address asks, and it takes a misspelt request for none.
    """
    if not url or url.startswith("redis://"):
        return url
    if not url.startswith("rediss://"):
        raise ImproperlyConfigured("REDIS_URL must look like redis://host:6379/0 or rediss://host:6379/0.")
    server, _mark, query = url.partition("?")
    options = dict(parse_qsl(query))
    wanted = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if wanted not in {"required", "optional", "none"}:
        raise ImproperlyConfigured("REDIS_URL has an ssl_cert_reqs that cannot be read. Use required or none.")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options and not Path(options[name]).is_file():
            raise ImproperlyConfigured(f"REDIS_URL gives {options[name]} as {name}, and there is no such file.")
    options["ssl_cert_reqs"] = wanted
    if wanted != "none":
        options.setdefault("ssl_check_hostname", "true")
    return f"{server}?{urlencode(options)}"
