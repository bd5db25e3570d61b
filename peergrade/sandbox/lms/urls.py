from django.urls import include, path

from peergrade.sandbox.lms import grade_services, oidc, pages, services

_in_site = [
    path("jwks", oidc.jwks),
    path("authorise", oidc.authorise),
    path("configuration", oidc.configuration),
    path("register", oidc.register),
    path("token", services.token),
    path("courses/<int:course_id>/content", oidc.add_content),
    path("courses/<int:course_id>/members", services.members),
    path("courses/<int:course_id>/lineitems", grade_services.lineitems),
    path("courses/<int:course_id>/lineitems/<int:activity_id>", grade_services.lineitem),
    path("courses/<int:course_id>/lineitems/<int:activity_id>/results", grade_services.results),
    path("courses/<int:course_id>/lineitems/<int:activity_id>/scores", grade_services.scores),
]

urlpatterns = [
    path("<int:site_id>/", include(_in_site)),
    path("as/<int:person_id>/view/", pages.view, name="view"),
    path("as/<int:person_id>/view/<int:activity_id>/", pages.view, name="view"),
    path("as/<int:person_id>/launch/", pages.launch, name="launch"),
    path("as/<int:person_id>/launch/<int:activity_id>/", pages.launch, name="launch"),
    path("as/<int:person_id>/view/<int:activity_id>/<int:student_id>/", pages.view, name="view"),
    path("as/<int:person_id>/launch/<int:activity_id>/<int:student_id>/", pages.launch, name="launch"),
    path("storage/", pages.storage, name="storage"),
    path("gradebook/<int:course_id>/", pages.gradebook, name="gradebook"),
    path("gradebook/<int:course_id>/fault/", pages.misbehave, name="misbehave"),
]
