from django.urls import path

from peergrade.web.lti import deep_linking, launching, own_tab, registering

urlpatterns = [
    path("", registering.details, name="details"),
    path("jwks/", registering.jwks, name="jwks"),
    path("canvas.json", registering.canvas, name="canvas"),
    path("register/<str:token>/", registering.register, name="register"),
    path("login/", launching.login, name="login"),
    path("launch/", launching.launch, name="launch"),
    path("tab/", own_tab.open_tab, name="open_tab"),
    path("tab/<uuid:assignment_id>/", own_tab.offer, name="offer_tab"),
    path("return/", deep_linking.collect, name="collect"),
    path("return/<uuid:assignment_id>/existing/", deep_linking.use_existing, name="use_existing"),
    path("return/<uuid:assignment_id>/", deep_linking.respond, name="deep_link"),
]
