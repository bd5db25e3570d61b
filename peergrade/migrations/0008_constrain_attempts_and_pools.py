"""Require the columns that were just filled, index them, and drop what they replace."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0007_fill_attempts_pools_and_history")]

    operations = [
        migrations.RemoveField(
            model_name="freeseat",
            name="assignment",
        ),
        migrations.AlterField(
            model_name="assignment",
            name="revision",
            field=models.PositiveIntegerField(default=0, help_text="Raised by each exclusive lock; see db.locks."),
        ),
        migrations.AlterField(
            model_name="attempt",
            name="assignment",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="attempts",
                to="peergrade.assignment",
            ),
        ),
        migrations.AlterField(
            model_name="attempt",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="attempts", to="peergrade.member"
            ),
        ),
        migrations.AlterField(
            model_name="attempt",
            name="pool",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="attempts", to="peergrade.pool"
            ),
        ),
        migrations.AlterField(
            model_name="freeseat",
            name="pool",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="free_seats",
                to="peergrade.pool",
            ),
        ),
        migrations.AlterField(
            model_name="grade",
            name="floor",
            field=models.FloatField(help_text="What the formula gives with those floors, if there are any.", null=True),
        ),
        migrations.AlterField(
            model_name="grade",
            name="released_at",
            field=models.DateTimeField(help_text="When the student was first shown a grade.", null=True),
        ),
        migrations.AlterField(
            model_name="seat",
            name="assignment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="seats", to="peergrade.assignment"
            ),
        ),
        migrations.AlterField(
            model_name="seat",
            name="pool",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="seats", to="peergrade.pool"
            ),
        ),
        migrations.AlterField(
            model_name="stafftask",
            name="pool",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="staff_tasks",
                to="peergrade.pool",
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="assignment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="submissions", to="peergrade.assignment"
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="author",
            field=models.ForeignKey(
                help_text="The one of its authors who first handed it in.",
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="peergrade.attempt",
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="pool",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="submissions",
                to="peergrade.pool",
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="visibility",
            field=models.CharField(
                choices=[
                    ("open", "Open to review"),
                    ("removed", "Taken out of review by staff"),
                    ("withdrawn", "Withdrawn"),
                ],
                default="open",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(
                condition=models.Q(("review_extension__isnull", False)),
                fields=["assignment", "review_extension"],
                name="review_extensions",
            ),
        ),
        migrations.AddIndex(
            model_name="grade",
            index=models.Index(
                condition=models.Q(("work_frozen_at", None), models.Q(("source", "none"), _negated=True)),
                fields=["assignment"],
                name="grades_not_frozen",
            ),
        ),
        migrations.AddIndex(
            model_name="grade",
            index=models.Index(
                condition=models.Q(("released_at__isnull", False)),
                fields=["assignment", "released_at"],
                name="grades_by_release",
            ),
        ),
        migrations.AddIndex(
            model_name="seat",
            index=models.Index(fields=["pool", "level", "holder"], name="seats_by_level"),
        ),
        migrations.AddIndex(
            model_name="stafftask",
            index=models.Index(fields=["pool", "reason", "created_at"], name="staff_tasks_by_age"),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(
                condition=models.Q(("retired_at", None)), fields=["pool", "visibility", "id"], name="work_in_play"
            ),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(fields=["pool", "retired_at"], name="work_by_retirement"),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(condition=models.Q(("is_peg", True)), fields=["pool", "id"], name="pegs"),
        ),
        migrations.AddIndex(
            model_name="task",
            index=models.Index(
                condition=models.Q(("awaits_regrade", True)), fields=["assignment"], name="late_reviews"
            ),
        ),
        migrations.AddConstraint(
            model_name="attempt",
            constraint=models.UniqueConstraint(fields=("assignment", "member", "number"), name="one_attempt"),
        ),
        migrations.AddConstraint(
            model_name="freeseat",
            constraint=models.UniqueConstraint(fields=("pool", "plan", "position"), name="one_free_seat"),
        ),
        migrations.DeleteModel(
            name="OldDelivery",
        ),
        migrations.DeleteModel(
            name="Scoring",
        ),
        migrations.AddIndex(
            model_name="scoredelivery",
            index=models.Index(fields=["assignment", "state"], name="deliveries_by_state"),
        ),
        migrations.AddIndex(
            model_name="scoredelivery",
            index=models.Index(condition=models.Q(("state", "waiting")), fields=["due_at"], name="deliveries_due"),
        ),
        migrations.AddConstraint(
            model_name="scoredelivery",
            constraint=models.UniqueConstraint(fields=("member", "assignment"), name="one_delivery"),
        ),
    ]
