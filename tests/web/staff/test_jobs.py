from datetime import timedelta

import pytest

from tests.web.staff.desk import words


def test_a_ta_runs_the_rebuild_and_sees_what_it_changed(room, ta):
    room.reviewing().tasks(room.students[0])
    assert "Planning seats About to run" in words(ta.post("rebuild"))
    room.run_jobs()
    page = ta.read("jobs")
    # Pool, taken, quiet, discarded, planned, repairs and roots; the newer run first.
    assert page.index("UTC 8 1 0 7 7 0 0") < page.index("UTC 8 0 0 0 8 0 2")


@pytest.mark.parametrize(
    ("minutes", "fields", "said"),
    [
        ({"due_at": -1, "leased_until": 4, "started_at": -1}, {}, "Planning seats Running since"),
        ({"due_at": 2}, {"failures": 3, "error": "OperationalError"}, "Failed 3 times OperationalError next try"),
        ({"due_at": -20, "leased_until": -10}, {}, "worker may have stopped"),
        ({"due_at": 9}, {}, "Planning seats Scheduled"),
        ({}, {"due_at": None}, "Planning seats Up to date"),
    ],
)
def test_each_state_of_a_job_is_named(room, ta, minutes, fields, said):
    times = {name: room.now + timedelta(minutes=offset) for name, offset in minutes.items()}
    room.assignment.jobs.filter(kind="rebuild").update(**times, **fields)
    assert said in ta.read("jobs")
