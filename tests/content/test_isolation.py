import socket
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from peergrade.content import limits
from peergrade.content.isolation import Unreadable, run_isolated
from peergrade.content.kinds import Problem
from tests.content import probes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux confines the child process")


@pytest.fixture(autouse=True)
def _child_can_import_the_probes(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent))


def test_a_reader_reaches_no_file_socket_process_or_setting(monkeypatch):
    monkeypatch.setenv("PROBE_SECRET", "secret")
    with (
        TemporaryDirectory() as folder,
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as local,
    ):
        local.bind(f"{folder}/socket")
        (Path(folder) / "secret").write_text("secret")
        arguments = folder, str(server.getsockname()[1])
        confined, echo = run_isolated("probes:attempts", b"a file", *arguments)
        free, _ = probes.attempts(b"", *arguments)
    assert (confined, echo) == (dict.fromkeys(free, False), b"a file")
    assert all(free.values())


@pytest.mark.parametrize(
    ("task", "limit", "problem"),
    [
        ("spin", "WORKER_PROCESSOR_SECONDS", Problem.TOO_LARGE),
        ("wait", "WORKER_SECONDS", Problem.BUSY),
        ("hoard", None, Problem.TOO_LARGE),
        ("crash", None, Problem.DAMAGED),
    ],
)
def test_a_reader_that_passes_a_limit_is_stopped(monkeypatch, task, limit, problem):
    if limit:
        monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(Unreadable) as stopped:
        run_isolated(f"probes:{task}", b"")
    assert stopped.value.problem == problem
