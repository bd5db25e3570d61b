"""Give attempts, pools and submissions identities of their own. The new columns are empty until the next migration.

A submission keeps the number that it shared with its author, so nothing that names one has to be rewritten.
"""

from typing import Any

import django.db.models.deletion
from django.db import migrations, models

CASCADE = django.db.models.deletion.CASCADE


def _id() -> Any:
    return models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")


def _pool(related_name: str, **options: Any) -> Any:
    return models.ForeignKey("peergrade.pool", CASCADE, null=True, related_name=related_name, **options)


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0005_attachment_preparation")]

    operations = [
        migrations.RemoveConstraint("participant", "one_participant"),
        migrations.RemoveConstraint("task", "no_self_review"),
        migrations.RemoveConstraint("freeseat", "one_free_seat"),
        migrations.RemoveIndex("submission", "pool"),
        migrations.RemoveIndex("submission", "pegs"),
        migrations.RemoveIndex("seat", "seats_by_level"),
        migrations.RemoveIndex("scoredelivery", "deliveries_by_state"),
        migrations.RemoveIndex("scoredelivery", "deliveries_due"),
        # The key of a submission stops being a reference to its author.
        migrations.AlterField(
            "submission", "author", models.BigIntegerField(primary_key=True, serialize=False, db_column="author_id")
        ),
        migrations.RenameField("submission", "author", "id"),
        migrations.AlterField("submission", "id", models.BigIntegerField(primary_key=True, serialize=False)),
        migrations.AlterField("submission", "id", _id()),
        migrations.RenameField("submission", "status", "visibility"),
        migrations.RenameField("grade", "participant", "student"),
        migrations.RenameField("rebuild", "pool", "open_work"),
        migrations.RenameModel("Participant", "Attempt"),
        migrations.RenameModel("ScoreDelivery", "OldDelivery"),
        migrations.CreateModel(
            "Pool",
            [
                ("id", _id()),
                ("assignment", models.ForeignKey("peergrade.assignment", CASCADE, related_name="pools")),
                ("scored_at", models.DateTimeField(null=True)),
                ("class_mean", models.FloatField(default=0)),
                ("method", models.CharField(blank=True, help_text="The method that was used.", max_length=12)),
                (
                    "fallback",
                    models.CharField(blank=True, help_text="Why calibration fell back to the mean.", max_length=20),
                ),
            ],
            options={"ordering": ["pk"]},
        ),
        migrations.AddField("attempt", "number", models.PositiveSmallIntegerField(default=1)),
        migrations.AddField("attempt", "pool", _pool("attempts", db_index=False)),
        migrations.AddField(
            "attempt",
            "submission",
            models.ForeignKey(
                "peergrade.submission",
                django.db.models.deletion.SET_NULL,
                blank=True,
                null=True,
                related_name="authors",
            ),
        ),
        migrations.AddField(
            "submission", "author", models.ForeignKey("peergrade.attempt", CASCADE, null=True, related_name="+")
        ),
        migrations.AddField("submission", "pool", _pool("submissions", db_index=False)),
        migrations.AddField("seat", "pool", _pool("seats", db_index=False)),
        migrations.AddField("freeseat", "pool", _pool("free_seats", db_index=False)),
        migrations.AddField("stafftask", "pool", _pool("staff_tasks", db_index=False)),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("result", "The result was released"),
                            ("earlier", "Released before this history began"),
                            ("appeal", "Staff ruled on an appeal"),
                            ("staff_score", "Staff scored a piece of work"),
                            ("correction", "Staff corrected a score"),
                            ("review_changed", "Staff set aside or restored a review"),
                            ("flag", "Staff upheld a flag"),
                            ("own_review", "Reviewing was finished after the result"),
                            ("extension", "Staff changed an extension"),
                            ("override", "Staff set the grade by hand"),
                            ("override_undone", "Staff took back the grade that they had set"),
                            ("excluded", "Excluded from the assignment"),
                            ("reinstated", "Reinstated in the assignment"),
                        ],
                        max_length=16,
                    ),
                ),
                ("final", models.FloatField(help_text="In percent. Null if the grade was taken back.", null=True)),
                (
                    "work",
                    models.FloatField(help_text="The part that counted, after any deduction and floor.", null=True),
                ),
                ("credit", models.FloatField(help_text="The part that counted, after any floor.", null=True)),
                ("overridden", models.BooleanField()),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="ScoreDelivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("percent", models.FloatField(help_text="Unrounded. Null takes an earlier score back.", null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("sent", "Sent"), ("failed", "Failed")], max_length=8
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(help_text="Tries at sending it.")),
                ("due_at", models.DateTimeField()),
                ("error", models.TextField(blank=True)),
                (
                    "stamped_at",
                    models.DateTimeField(help_text="The timestamp of the last try; the next is later.", null=True),
                ),
                ("sent_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.AddField(
            model_name="assignment",
            name="frozen_at",
            field=models.DateTimeField(blank=True, help_text="When results were last released.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="class_mean",
            field=models.FloatField(help_text="The mean that the guard used. Null without a guard.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="credit_floor",
            field=models.FloatField(help_text="Released review credit that is above the formula's.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="reviews_frozen_at",
            field=models.DateTimeField(
                help_text="Later reviews are not references. Set once the student's own result is out.", null=True
            ),
        ),
        migrations.AddField(
            model_name="grade",
            name="unrounded",
            field=models.FloatField(help_text="`final` before rounding, from which points are worked out.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="voided_checks",
            field=models.JSONField(help_text="Those of voided reviews that still raise the penalty.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="work_floor",
            field=models.FloatField(help_text="A released work grade that is above the formula's.", null=True),
        ),
        migrations.AddField(
            model_name="grade",
            name="work_frozen_at",
            field=models.DateTimeField(help_text="Later reviews of the work do not count.", null=True),
        ),
        migrations.AddField(
            model_name="submission",
            name="retired_at",
            field=models.DateTimeField(
                blank=True,
                help_text="Self-paced: an author knows its marks, so it never becomes a new task.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="task",
            name="awaits_regrade",
            field=models.BooleanField(
                db_default=False, help_text="Submitted or taken away after a result, and not yet in that grade."
            ),
        ),
        migrations.AddField(
            model_name="release",
            name="student",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="releases", to="peergrade.attempt"
            ),
        ),
        migrations.AddField(
            model_name="scoredelivery",
            name="assignment",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="deliveries",
                to="peergrade.assignment",
            ),
        ),
        migrations.AddField(
            model_name="scoredelivery",
            name="member",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="deliveries",
                to="peergrade.member",
            ),
        ),
    ]
