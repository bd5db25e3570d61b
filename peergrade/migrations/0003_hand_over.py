import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("peergrade", "0002_roster_omission"),
    ]

    operations = [
        migrations.CreateModel(
            name="HandOver",
            fields=[
                (
                    "digest",
                    models.CharField(
                        help_text="SHA-256 of the token, which is not stored.",
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("expires_at", models.DateTimeField()),
                (
                    "session_ends_at",
                    models.DateTimeField(help_text="The frame's. Only a launch gives a longer session."),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="peergrade.member"
                    ),
                ),
            ],
        ),
    ]
