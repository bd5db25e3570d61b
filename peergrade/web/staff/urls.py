from django.urls import path

from peergrade.web.staff import digest, flags, jobs, log, people, queue, scoring, student_detail, student_list, tools

urlpatterns = [
    path("queue/", queue.overview, name="queue"),
    path("queue/next/", queue.take_next, name="next"),
    path("queue/email/", digest.choose, name="digest"),
    path("queue/list/<slug:kind>/", queue.one_kind, name="queue_list"),
    path("queue/<uuid:work_id>/", scoring.score, name="score"),
    path("queue/<uuid:work_id>/flags/", flags.settle, name="flags"),
    path("queue/<uuid:work_id>/claim/", queue.change_claim, name="claim"),
    path("queue/<uuid:work_id>/files/<int:number>/", scoring.file, name="file"),
    path("students/", student_list.table, name="students"),
    path("students/enrol/", student_list.enrol, name="enrol"),
    path("students/<uuid:student_id>/", student_detail.record, name="student"),
    path("students/<uuid:student_id>/extend/", tools.extend, name="extend"),
    path("students/<uuid:student_id>/override/", tools.override, name="override"),
    path("students/<uuid:student_id>/exclude/", tools.exclusion, {"tool": "exclude"}, name="exclude"),
    path("students/<uuid:student_id>/reinstate/", tools.exclusion, {"tool": "reinstate"}, name="reinstate"),
    path("students/void/<uuid:task_id>/", tools.void, name="void"),
    path("people/", people.people, name="people"),
    path("people/roster/", people.refresh_roster, name="refresh_roster"),
    path("log/", log.log, name="log"),
    path("jobs/", jobs.jobs, name="jobs"),
    path("jobs/rebuild/", jobs.rebuild_now, name="rebuild"),
]
