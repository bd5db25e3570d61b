"""The operator's pages. They hold platforms and keys, and nothing of students' work or grades."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.lti import keys, tool
from peergrade.lti.registration import reach_warnings
from peergrade.models import Invitation, Platform, Registration, ToolKey
from peergrade.web.lti.admin_login import LoginForm, remember_browser

# Django's admin classes take their model as a parameter only in the type stubs.
if TYPE_CHECKING:
    _ModelAdmin = admin.ModelAdmin[Any]
else:
    _ModelAdmin = admin.ModelAdmin


class _OperatorSite(admin.AdminSite):
    login_form = LoginForm
    site_header = site_title = "peergrade"
    index_title = _("Platforms and keys")
    index_template = "lti/admin_index.html"
    site_url = "/lti/"

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        response = super().login(request, extra_context)
        if self.has_permission(request):
            remember_browser(request, response)
        return response


site = _OperatorSite(name="operator")
site.register(User, UserAdmin)


@admin.register(Platform, site=site)
class _PlatformAdmin(_ModelAdmin):
    list_display = ["name", "kind"]
    search_fields = ["name"]


@admin.register(Registration, site=site)
class _RegistrationAdmin(_ModelAdmin):
    list_display = ["client_id", "issuer", "platform", "is_active"]
    list_filter = ["platform", "is_active"]
    search_fields = ["client_id", "issuer"]
    change_form_template = "lti/admin_registration.html"
    save_as = True  # Open edX needs a near copy for each block.

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        return super().render_change_form(
            request, context | {"tool": tool.description(timezone.now())}, *args, **kwargs
        )

    def save_model(self, request: HttpRequest, obj: Registration, form: Any, change: bool) -> None:
        obj.save()
        for warning in reach_warnings(obj):
            messages.warning(request, warning)


@admin.register(Invitation, site=site)
class _InvitationAdmin(_ModelAdmin):
    list_display = ["name", "link", "expires_at", "used_at"]

    @admin.display(description=_("One-time link for the LMS's administrator"))
    def link(self, invitation: Invitation) -> str:
        return "–" if invitation.used_at else tool.invitation_url(invitation)


@admin.register(ToolKey, site=site)
class _ToolKeyAdmin(_ModelAdmin):
    """Read-only, and without the private half. `rotate_key` makes the changes."""

    list_display = ["kid", "signs_from", "signs_now"]
    fields = ["kid", "signs_from", "public_pem"]

    @admin.display(boolean=True)
    def signs_now(self, key: ToolKey) -> bool:
        return key == keys.current_key(timezone.now())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: ToolKey | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: ToolKey | None = None) -> bool:
        return False
