"""The command as a user runs it: in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

MANAGE = Path(__file__).parents[2] / "manage.py"


def simulate(folder, flags):
    # Were this address used, the run would fail: there is no such socket.
    environment = {**os.environ, "DATABASE_URL": f"postgres:///nothing?host={folder}"}
    command = [sys.executable, MANAGE, "simulate", *flags.split()]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200)


def test_a_class_with_drop_outs_ends_with_every_finisher_checked_and_no_stored_data(tmp_path):
    result = simulate(tmp_path, "--students 120 --no-show 0.25 --abandon 0.1 --audit audit.json")

    assert result.returncode == 0, result.stderr
    assert "81 of 81" in result.stdout
    audit = json.loads((tmp_path / "audit.json").read_text())
    assert (len(audit["submissions"]), len(audit["seats"])) == (120, 90)
    assert [path.name for path in tmp_path.iterdir()] == ["audit.json"]


def test_a_self_paced_class_with_junk_copies_and_retries_runs_itself(tmp_path):
    flags = "--students 80 --self-paced 0.08 --no-show 0.3 --junk 0.1 --copies 0.1 --careless 0.1"
    result = simulate(tmp_path, f"{flags} --pass-mark 75 --attempts 2 --audit audit.json")

    assert result.returncode == 0, result.stderr
    audit = json.loads((tmp_path / "audit.json").read_text())
    by_kind = {kind: [w for w in audit["submissions"] if w["truth"]["kind"] == kind] for kind in ("junk", "copy")}
    assert any(work["outcome"] == "returned" for work in by_kind["junk"])
    assert all(work["copy_of"] for work in by_kind["copy"])
    assert any(seat["person"] != seat["student"] for seat in audit["seats"])
    over = {grade["student"] for grade in audit["grades"] if grade["released_at"]}
    over |= {work["author"] for work in audit["submissions"] if work["outcome"]}
    assert {seat["student"] for seat in audit["seats"] if seat["finished_at"]} <= over
    assert "Wait for a result" in result.stdout


def test_students_try_again_in_a_tidy_class_too(tmp_path):
    result = simulate(tmp_path, "--students 16 --self-paced 0.4 --pass-mark 100 --attempts 2 --rule steady")
    assert result.returncode == 0, result.stderr
    assert "with 0 further attempts" not in result.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--students 5 --no-show 30", "from 0 to 1"),
        ("--students 5 --audit nowhere/a.json", "Cannot write"),
        ("--students 5 --rule steady --model verdict", "needs marks"),
        ("--students 5 --self-paced 1 --scheme flat", "needs class deadlines"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, flags, cause):
    result = simulate(tmp_path, flags)
    assert result.returncode != 0
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
