"""Serve lti-consumer-xblock's own views on a free port, with stand-ins for the rest of Open edX.

Run as a script, in a process of its own: `serve.py DATABASE_FILE`. It prints its address, then serves.
"""

import sys
import uuid
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import django
from django.conf import settings
from django.core.management import call_command
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from django.http import JsonResponse
from django.urls import include, path

WEIGHT = 10
gradebook = {}
urlpatterns = []


@cache
def block_at(location):
    def set_user_module_score(user, share, out_of, comment):
        gradebook[f"{location} {user}"] = share * out_of

    return SimpleNamespace(
        scope_ids=SimpleNamespace(usage_id=location),
        context_id=str(location.course_key),
        display_name="Peer grading",
        lti_1p3_passport_id=None,
        weight=WEIGHT,
        has_score=True,
        is_past_due=lambda: False,
        max_score=lambda: WEIGHT,
        set_user_module_score=set_user_module_score,
    )


def add_block(request):
    """What an author does in Studio. Returns what Studio then shows."""
    from lti_consumer import models, utils
    from opaque_keys.edx.keys import UsageKey

    given = request.POST
    key = {"lti_1p3_tool_public_key": given.get("pem", ""), "lti_1p3_tool_keyset_url": given.get("jwks_url", "")}
    # Left to itself it takes seconds to make a key.
    key |= {"lti_1p3_internal_private_key": given["private_pem"], "lti_1p3_internal_private_key_id": "key"}
    passport = models.Lti1p3Passport.objects.create(**key) if hasattr(models, "Lti1p3Passport") else None
    config = models.LtiConfiguration.objects.create(
        config_id=uuid.uuid4(),
        location=UsageKey.from_string(given["location"]),
        version=models.LtiConfiguration.LTI_1P3,
        config_store=models.LtiConfiguration.CONFIG_ON_DB,
        lti_1p3_launch_url=given["launch_url"],
        lti_1p3_oidc_url=given["login_url"],
        lti_advantage_deep_linking_enabled=True,
        lti_advantage_deep_linking_launch_url=given["launch_url"],
        **({"lti_1p3_passport": passport} if passport else key),
    )
    handle = passport.passport_id if passport else config.config_id
    shown = {
        "client-id": config.lti_1p3_client_id,
        "auth-url": utils.get_lms_lti_launch_link(),
        "token-url": utils.get_lms_lti_access_token_link(handle),
        "jwks-url": utils.get_lms_lti_keyset_link(handle),
    }
    return JsonResponse(shown)


def start(request):
    """The address that a unit's frame, or Studio's deep-linking button, would open."""
    from lti_consumer import api, data, models

    given = request.GET
    config = models.LtiConfiguration.objects.get(location=given["location"])
    launch = data.Lti1p3LaunchData(
        user_id=1,
        external_user_id=given["user"],
        user_role=given["role"],
        config_id=config.config_id,
        resource_link_id=given["location"],
        context_id=str(config.location.course_key),
        context_type=["course_offering"],
        context_title="Writing",
    )
    if "deep_link" in given:
        return JsonResponse({"url": api.get_lti_1p3_launch_start_url(launch, deep_link_launch=True)})
    return JsonResponse({"url": api.get_lti_1p3_content_url(launch)})


def anyone(get_response):
    def middleware(request):
        request.user = SimpleNamespace(is_active=False, is_authenticated=False)
        return get_response(request)

    return middleware


def main():
    server = ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler)
    address = f"http://127.0.0.1:{server.server_port}"
    options = {"timeout": 30, "transaction_mode": "IMMEDIATE", "init_command": "PRAGMA synchronous=OFF"}
    settings.configure(
        SECRET_KEY="only for tests",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        STATIC_URL="/static/",
        INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "lti_consumer"],
        # Without the request cache's middleware, each launch would reuse the first one's role.
        MIDDLEWARE=["edx_django_utils.cache.middleware.RequestCacheMiddleware", f"{__name__}.anyone"],
        TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": sys.argv[1], "OPTIONS": options}},
        PLATFORM_NAME="Open edX",
        LMS_ROOT_URL=address,
        USAGE_ID_PATTERN=r"(?P<usage_id>block-v1:[^/]+)",
    )
    django.setup()
    patch.multiple(
        "lti_consumer.plugin.compat",
        load_enough_xblock=block_at,
        load_block_as_user=block_at,
        get_user_from_external_user_id=str,
        user_has_studio_write_access=lambda user, course: True,
    ).start()
    from lti_consumer import __version__

    urlpatterns.extend(
        [
            path("api/", include("lti_consumer.plugin.urls")),
            path("block", add_block),
            path("start", start),
            path("gradebook", lambda request: JsonResponse(gradebook)),
        ]
    )
    call_command("migrate", verbosity=0)
    server.set_app(get_wsgi_application())
    print(address, __version__, flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main()
