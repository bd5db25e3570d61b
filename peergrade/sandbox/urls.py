"""The tool's routes, and beside them the demo LMS's."""

from django.urls import include, path

from peergrade import urls as tool
from peergrade.sandbox import tour

urlpatterns = [
    path("", tour.front),
    path("tour/<int:person_id>/<int:activity_id>/", tour.activity, name="tour"),
    path("lms/", include(("peergrade.sandbox.lms.urls", "lms"))),
    *tool.urlpatterns,
]

handler400, handler403, handler404, handler500 = tool.handler400, tool.handler403, tool.handler404, tool.handler500
