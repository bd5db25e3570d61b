from typing import Any

import peergrade.models.alphabet
from django.db import migrations


def fill_keys(apps: Any, schema_editor: Any) -> None:
    named = apps.get_model("peergrade", "Member").objects.exclude(name="").order_by("pk")
    last = 0
    while batch := list(named.filter(pk__gt=last).values_list("pk", "name")[:5000]):
        keys = [(peergrade.models.alphabet.sort_key(name), pk) for pk, name in batch]
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany("UPDATE peergrade_member SET name_key = %s WHERE id = %s", keys)
        last = batch[-1][0]


class Migration(migrations.Migration):
    dependencies = [
        ("peergrade", "0012_attempts_junk_and_waiting"),
    ]

    operations = [
        migrations.AddField(
            model_name="member",
            name="name_key",
            field=peergrade.models.alphabet.NameKeyField(
                blank=True, db_default="", editable=False, help_text="Names are sorted and found by this."
            ),
        ),
        migrations.RunPython(fill_keys, migrations.RunPython.noop),
    ]
