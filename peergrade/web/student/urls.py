from django.urls import path

from peergrade.web.student import handing_in, overview, practice, receipt, results, reviewing

urlpatterns = [
    path("overview/", overview.home, name="home"),
    path("preview/", overview.preview, name="preview"),
    path("draft/", handing_in.edit, name="edit"),
    path("draft/save/", handing_in.save_draft, name="save_draft"),
    path("draft/render/", handing_in.render_draft, name="render_draft"),
    path("draft/files/", handing_in.upload, name="upload"),
    path("draft/files/<int:number>/", handing_in.draft_file, name="draft_file"),
    path("draft/files/<int:number>/<slug:version>/", handing_in.draft_file, name="draft_file_version"),
    path("again/", handing_in.retry, name="retry"),
    path("work/", receipt.work, name="work"),
    path("work/files/<int:number>/", receipt.work_file, name="work_file"),
    path("work/restore/", receipt.restore_file, name="restore_file"),
    path("work/withdraw/", receipt.withdraw, name="withdraw"),
    path("practice/", practice.practice, name="practice"),
    path("practice/<uuid:example_id>/", practice.example, name="example"),
    path("practice/<uuid:example_id>/files/<uuid:file_id>/", practice.example_file, name="example_file"),
    path("reviews/", reviewing.reviews, name="reviews"),
    path("reviews/start/", reviewing.start, name="start"),
    path("reviews/finish/", reviewing.finish, name="finish"),
    path("reviews/<uuid:task_id>/", reviewing.review, name="review"),
    path("reviews/<uuid:task_id>/save/", reviewing.save_review, name="save_review"),
    path("reviews/<uuid:task_id>/files/<int:number>/", reviewing.review_file, name="review_file"),
    path("reviews/<uuid:task_id>/flag/", reviewing.flag, name="flag"),
    path("results/", results.results, name="results"),
    path("results/appeal/", results.appeal, name="appeal"),
    path("results/appeal/<uuid:task_id>/", results.appeal, name="appeal_check"),
    path("results/report/<uuid:task_id>/", results.report, name="report"),
]
