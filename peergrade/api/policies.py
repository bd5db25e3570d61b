"""What every endpoint shares: who may call it, how often, and in what portions."""

from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated, NotFound, ParseError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from peergrade.models import ApiToken
from peergrade.workflow.members import api_tokens


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiToken]:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise NotAuthenticated("Send a token in the header, as “Authorization: Bearer TOKEN”.")
        token = api_tokens.find_token(secret.strip())
        if token is None:
            raise AuthenticationFailed("This token is wrong or revoked, or its creator is no longer an instructor.")
        return AnonymousUser(), token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class _BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class HasToken(BasePermission):
    def has_permission(self, request: Request, view: object) -> bool:
        return isinstance(request.auth, ApiToken)


class PerToken(BaseThrottle):
    def allow_request(self, request: Request, view: object) -> bool:
        return api_tokens.spend_request(token_of(request), settings.API_REQUESTS_PER_MINUTE, timezone.now())

    def wait(self) -> float:
        return 60 - timezone.now().second


class Pages(CursorPagination):
    """Pages through a list by row id, so that the last page of a large class costs what the first does."""

    ordering = "pk"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    invalid_cursor_message = "This cursor names no page. Follow a page's `next` or `previous` link."

    def decode_cursor(self, request: Request) -> Cursor | None:
        cursor = super().decode_cursor(request)
        if cursor and cursor.position is not None and not _is_whole_number(str(cursor.position)):
            raise NotFound(self.invalid_cursor_message)
        return cursor

    def get_page_size(self, request: Request) -> int:
        sizes = request.query_params.getlist("page_size") or [str(self.page_size)]
        if len(sizes) > 1 or not _is_whole_number(sizes[0]) or not 1 <= int(sizes[0]) <= self.max_page_size:
            raise ParseError(f"page_size must be one whole number from 1 to {self.max_page_size}.")
        return int(sizes[0])

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        cursor, size = super().get_schema_operation_parameters(view)
        size["schema"] |= {"minimum": 1, "maximum": self.max_page_size, "default": self.page_size}
        return [cursor, size]


def token_of(request: Request) -> ApiToken:
    if not isinstance(request.auth, ApiToken):
        raise NotAuthenticated
    return request.auth


def _is_whole_number(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19
