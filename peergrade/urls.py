from django.urls import URLPattern, URLResolver, include, path

from peergrade.web.email_choice import digest_choice, email_choice
from peergrade.web.home import home
from peergrade.web.lti import admin

_in_assignment: list[URLPattern | URLResolver] = [
    path("", home, name="home"),
    path("", include(("peergrade.web.student.urls", "student"))),
    path("staff/", include(("peergrade.web.staff.urls", "staff"))),
    path("manage/", include(("peergrade.web.instructor.urls", "instructor"))),
]

urlpatterns: list[URLPattern | URLResolver] = [
    path("a/<uuid:assignment_id>/", include(_in_assignment)),
    path("admin/", admin.site.urls),
    path("api/v1/", include(("peergrade.api.urls", "api"))),
    path("email/daily/<str:token>/", digest_choice, name="digest_choice"),
    path("email/<str:token>/", email_choice, name="email_choice"),
    path("lti/", include(("peergrade.web.lti.urls", "lti"))),
]

handler400 = "peergrade.web.errors.bad_request"
handler403 = "peergrade.web.errors.forbidden"
handler404 = "peergrade.web.errors.not_found"
handler500 = "peergrade.web.errors.server_error"
