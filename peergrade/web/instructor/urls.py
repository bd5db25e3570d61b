from django.urls import path

from peergrade.web.instructor import actions, dashboard, downloads, examples, gradebook, grades, setup
from peergrade.web.instructor.tokens import tokens
from peergrade.web.lti import links

urlpatterns = [
    path("", dashboard.dashboard, name="dashboard"),
    path("open/", actions.open_reviewing, name="open"),
    path("close/", actions.close_reviewing, name="close"),
    path("reopen/", actions.reopen, name="reopen"),
    path("settings/", setup.setup, name="setup"),
    path("settings/practice/", examples.examples, name="examples"),
    path("settings/practice/new/", examples.work, name="new_example"),
    path("settings/practice/<uuid:example_id>/", examples.marks, name="example_marks"),
    path("settings/practice/<uuid:example_id>/work/", examples.work, name="example_work"),
    path("settings/practice/<uuid:example_id>/remove/", examples.remove, name="remove_example"),
    path("settings/practice/<uuid:example_id>/files/<uuid:file_id>/", examples.file, name="example_file"),
    path("activity/", links.activity, name="activity"),
    path("activity/new/", links.continue_or_copy, name="continue_or_copy"),
    path("activity/connect/", links.connect, name="connect"),
    path("activity/again/", links.start_again, name="start_again"),
    path("grades/tokens/", tokens, name="tokens"),
    path("grades/", grades.grades, name="grades"),
    path("grades/release/", actions.release, name="release"),
    path("grades/retry/", gradebook.retry, name="retry"),
    path("grades/compare/", gradebook.compare, name="compare"),
    path("grades/differences/", gradebook.differences, name="differences"),
    path("grades/download/<str:name>", downloads.export, name="export"),
]
