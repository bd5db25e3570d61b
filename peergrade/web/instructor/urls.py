from django.urls import path

from peergrade.web.instructor import actions, dashboard, downloads, grades, setup
from peergrade.web.instructor.tokens import tokens

urlpatterns = [
    path("", dashboard.dashboard, name="dashboard"),
    path("open/", actions.open_reviewing, name="open"),
    path("close/", actions.close_reviewing, name="close"),
    path("reopen/", actions.reopen, name="reopen"),
    path("settings/", setup.setup, name="setup"),
    path("grades/tokens/", tokens, name="tokens"),
    path("grades/", grades.grades, name="grades"),
    path("grades/release/", actions.release, name="release"),
    path("grades/retry/", grades.retry, name="retry"),
    path("grades/download/<str:name>", downloads.export, name="export"),
]
