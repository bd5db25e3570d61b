from django.urls import include, path
from drf_spectacular.views import SpectacularJSONAPIView

from peergrade.api import views

_in_assignment = [
    path("", views.OneAssignment.as_view(), name="assignment"),
    path("progress/", views.Progress.as_view(), name="progress"),
    path("hierarchy/", views.Hierarchy.as_view(), name="hierarchy"),
    path("seats/", views.Seats.as_view(), name="seats"),
    path("reviews/", views.Reviews.as_view(), name="reviews"),
    path("staff-reviews/", views.StaffReviews.as_view(), name="staff_reviews"),
    path("grades/", views.Grades.as_view(), name="grades"),
    path("audit/", views.Audit.as_view(), name="audit"),
]

urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(authentication_classes=[], throttle_classes=[]), name="schema"),
    path("assignments/", views.Assignments.as_view(), name="assignments"),
    path("assignments/<uuid:assignment_id>/", include(_in_assignment)),
    # Only with the final slash, so that an address that lacks one is still redirected.
    path("<path:rest>/", views.unknown, name="unknown"),
]
