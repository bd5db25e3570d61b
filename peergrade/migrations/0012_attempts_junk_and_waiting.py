from typing import Any

import django.core.validators
from django.db import migrations, models


def keep_old_rules(apps: Any, _editor: object) -> None:
    apps.get_model("peergrade", "Assignment").objects.update(needs_reviews=False, junk_settles=False)


class Migration(migrations.Migration):
    dependencies = [
        ("peergrade", "0011_steady_rule"),
    ]

    operations = [
        migrations.AddField(
            model_name="assignment",
            name="junk_settles",
            field=models.BooleanField(
                default=True, help_text="Flags on junk are settled without staff where they can be."
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="max_attempts",
            field=models.PositiveSmallIntegerField(
                default=1,
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="needs_reviews",
            field=models.BooleanField(
                default=True,
                help_text="Self-paced only: a result needs the student's own reviews, and they are served first.",
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="pass_mark",
            field=models.FloatField(
                blank=True,
                help_text="Of the final grade.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.01),
                    django.core.validators.MaxValueValidator(1),
                ],
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="granted",
            field=models.BooleanField(
                db_default=False, default=False, help_text="Staff gave it, so it uses up none of their attempts."
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="outranked",
            field=models.BooleanField(
                db_default=False, default=False, help_text="The grade of another of their attempts counts instead."
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="superseded",
            field=models.BooleanField(
                db_default=False, default=False, help_text="The same person has a later attempt."
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="waiting_since",
            field=models.DateTimeField(
                blank=True,
                help_text="Where reviewers are served first: they are reviewing, or wait for a result.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="flag",
            name="automatic",
            field=models.BooleanField(default=False, help_text="It was settled by other reviewers' flags and marks."),
        ),
        migrations.AddField(
            model_name="flag",
            name="for_staff",
            field=models.BooleanField(default=True, help_text="False while other reviewers may still settle it."),
        ),
        migrations.AddField(
            model_name="submission",
            name="first_given_at",
            field=models.DateTimeField(
                blank=True, help_text="Where reviewers are served first: when it first became a task.", null=True
            ),
        ),
        migrations.AddField(
            model_name="submission",
            name="is_anchor",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Where reviewers are served first: held back for seats to share.",
            ),
        ),
        migrations.AlterField(
            model_name="flag",
            name="kind",
            field=models.CharField(
                choices=[
                    ("blank", "Blank"),
                    ("off_task", "Off the task"),
                    ("broken", "Does not open"),
                    ("copied", "Copied"),
                    ("abusive", "Abusive"),
                    ("conflict", "I know whose work this is"),
                    ("comment", "Abusive comment"),
                ],
                max_length=8,
            ),
        ),
        migrations.AlterField(
            model_name="logentry",
            name="action",
            field=models.CharField(
                choices=[
                    ("configure", "Changed the settings"),
                    ("open", "Opened reviewing"),
                    ("close", "Closed reviewing"),
                    ("reopen", "Reopened reviewing"),
                    ("release", "Released grades"),
                    ("score", "Scored a submission"),
                    ("correct", "Corrected a staff score"),
                    ("rule", "Ruled on appeals"),
                    ("flag", "Settled a flag"),
                    ("undo", "Undid an automatic decision"),
                    ("grant", "Granted another attempt"),
                    ("void", "Voided a review"),
                    ("override", "Overrode a final grade"),
                    ("extend", "Changed an extension"),
                    ("exclude", "Excluded a student"),
                    ("reinstate", "Reinstated a student"),
                    ("role", "Changed a role"),
                ],
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="retired_at",
            field=models.DateTimeField(
                blank=True, help_text="Somebody may know its marks, so it never becomes a new task.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="submission",
            name="visibility",
            field=models.CharField(
                choices=[
                    ("open", "Open to review"),
                    ("removed", "Taken out of review by staff"),
                    ("hidden", "Hidden until staff answer reports of abuse"),
                    ("returned", "Sent back to its author"),
                    ("withdrawn", "Withdrawn"),
                ],
                default="open",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(
                condition=models.Q(("waiting_since__isnull", False)), fields=["pool", "waiting_since"], name="waiting"
            ),
        ),
        migrations.AddIndex(
            model_name="flag",
            index=models.Index(condition=models.Q(("settled_at", None)), fields=["assignment"], name="open_flags"),
        ),
        migrations.AddIndex(
            model_name="grade",
            index=models.Index(
                condition=models.Q(
                    ("reviews_frozen_at__isnull", False),
                    ("work_frozen_at", None),
                    models.Q(("source", "none"), _negated=True),
                ),
                fields=["assignment"],
                name="grades_thawed",
            ),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(
                condition=models.Q(("first_given_at__isnull", False), ("retired_at", None)),
                fields=["pool", "first_given_at"],
                name="work_under_review",
            ),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(condition=models.Q(("is_anchor", True)), fields=["pool", "id"], name="anchors"),
        ),
        migrations.RunPython(keep_old_rules, migrations.RunPython.noop),
    ]
