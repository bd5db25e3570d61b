import django.core.validators
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("peergrade", "0003_hand_over"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="attachment",
            options={
                "ordering": [
                    django.db.models.functions.comparison.Coalesce(
                        "place", "pk", output_field=models.BigIntegerField()
                    ),
                    "pk",
                ]
            },
        ),
        migrations.AddField(
            model_name="assignment",
            name="file_kinds",
            field=models.JSONField(blank=True, default=list, help_text="Empty unless `files_allowed` is `chosen`."),
        ),
        migrations.AddField(
            model_name="assignment",
            name="files_allowed",
            field=models.CharField(
                choices=[
                    ("any", "Any kind of file"),
                    ("chosen", "Only some kinds"),
                    ("none", "No files: students type their answer"),
                ],
                default="any",
                max_length=6,
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="max_words",
            field=models.PositiveIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(100000),
                ],
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="min_words",
            field=models.PositiveIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(20000),
                ],
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="place",
            field=models.BigIntegerField(
                blank=True, help_text="A correction sorts as the id of what it replaced.", null=True
            ),
        ),
    ]
