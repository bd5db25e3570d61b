"""Record what has been sent so far, and to which column, so that neither is mistaken for a change in the LMS."""

from django.db import migrations

_DELIVERIES = """
UPDATE peergrade_scoredelivery SET
    tried_percent = percent, sent_percent = CASE WHEN state = 'sent' THEN percent END, lms_has_work = TRUE
WHERE sent_at IS NOT NULL
"""
_COLUMNS = """
INSERT INTO peergrade_gradebookcolumn (assignment_id, url, points, scopes, error)
SELECT link.assignment_id, link.lineitem_url, assignment.points, '', '' FROM peergrade_resourcelink link
JOIN peergrade_assignment assignment ON assignment.id = link.assignment_id
"""


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0017_gradebook_columns_and_hand_in_notices")]

    operations = [migrations.RunSQL([_DELIVERIES, _COLUMNS], migrations.RunSQL.noop)]
