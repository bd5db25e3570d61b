from typing import Any

import django.db.models.deletion
from django.db import migrations, models
from django.utils import timezone


def owe_comparison(apps: Any, _editor: object) -> None:
    """Have the work that is already stored compared too."""
    job, now = apps.get_model("peergrade", "Job"), timezone.now()
    assignments = apps.get_model("peergrade", "Submission").objects.values_list("assignment", flat=True).distinct()
    job.objects.bulk_create(job(assignment_id=each, kind="copies", due_at=now, requests=1) for each in assignments)


def drop_jobs(apps: Any, _editor: object) -> None:
    apps.get_model("peergrade", "Job").objects.filter(kind="copies").delete()


class Migration(migrations.Migration):
    dependencies = [
        ("peergrade", "0013_sort_names"),
    ]

    operations = [
        migrations.CreateModel(
            name="CopyIndex",
            fields=[
                (
                    "assignment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="copy_index",
                        serialize=False,
                        to="peergrade.assignment",
                    ),
                ),
                (
                    "ignored",
                    models.BinaryField(
                        default=b"", help_text="The sorted shingles of the instructions and of templates."
                    ),
                ),
                (
                    "works",
                    models.PositiveIntegerField(default=0, help_text="How many fingerprints have been numbered."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Fingerprint",
            fields=[
                (
                    "submission",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="fingerprint",
                        serialize=False,
                        to="peergrade.submission",
                    ),
                ),
                ("number", models.PositiveIntegerField(help_text="Its place in the order of comparison.")),
                (
                    "shingles",
                    models.BinaryField(help_text="Those of the typed text and of each file, one piece after another."),
                ),
                (
                    "pieces",
                    models.JSONField(help_text="For each: how many shingles it has, and when it was first handed in."),
                ),
                ("share", models.FloatField(default=0, help_text="How much of the matching piece is in the source.")),
                (
                    "decision",
                    models.CharField(
                        blank=True,
                        choices=[("dismissed", "Dismissed"), ("confirmed", "Confirmed as a copy")],
                        max_length=9,
                    ),
                ),
                ("decided_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="FingerprintKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.BigIntegerField()),
            ],
        ),
        migrations.AddField(
            model_name="assignment",
            name="hold_copies",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="submission",
            name="compared_at",
            field=models.DateTimeField(blank=True, help_text="Null while it waits for the COPIES job.", null=True),
        ),
        migrations.AlterField(
            model_name="job",
            name="kind",
            field=models.CharField(
                choices=[
                    ("rebuild", "Planning seats"),
                    ("score", "Computing grades"),
                    ("summarise", "Updating the dashboard"),
                    ("notify", "Sending e-mail"),
                    ("copies", "Looking for copies"),
                ],
                max_length=10,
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
                    ("copy", "Decided on a match"),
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
        migrations.AddIndex(
            model_name="submission",
            index=models.Index(
                condition=models.Q(("compared_at", None)),
                fields=["assignment", "submitted_at", "id"],
                name="uncompared",
            ),
        ),
        migrations.AddField(
            model_name="fingerprint",
            name="assignment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="fingerprints", to="peergrade.assignment"
            ),
        ),
        migrations.AddField(
            model_name="fingerprint",
            name="first",
            field=models.ForeignKey(
                help_text="Where the chain of sources ends.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="group",
                to="peergrade.fingerprint",
            ),
        ),
        migrations.AddField(
            model_name="fingerprint",
            name="source",
            field=models.ForeignKey(
                help_text="What it matches.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="copies",
                to="peergrade.fingerprint",
            ),
        ),
        migrations.AddField(
            model_name="fingerprintkey",
            name="assignment",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="peergrade.assignment"
            ),
        ),
        migrations.AddField(
            model_name="fingerprintkey",
            name="fingerprint",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="keys", to="peergrade.fingerprint"
            ),
        ),
        migrations.AddIndex(
            model_name="fingerprint",
            index=models.Index(
                condition=models.Q(("source__isnull", False)), fields=["assignment", "decision"], name="matches"
            ),
        ),
        migrations.AddIndex(
            model_name="fingerprintkey",
            index=models.Index(fields=["assignment", "key", "fingerprint"], name="fingerprints_by_key"),
        ),
        migrations.RunPython(owe_comparison, drop_jobs),
    ]
