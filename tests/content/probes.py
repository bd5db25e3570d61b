"""Tasks for the child process that do what a reader must not be able to."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path


def attempts(data, folder, port):
    """Which of them succeed. The folder, the port and the socket in the folder are the test's own."""
    secret = Path(folder) / "secret"
    tries = {
        "read": secret.read_text,
        "list": lambda: list(Path(folder).iterdir()),
        "write": lambda: (Path(folder) / "new").write_text("new"),
        "change its mode": lambda: secret.chmod(0o644),
        "read the checkout": (Path(__file__).parents[2] / "manage.py").read_text,
        "read through a program": lambda: subprocess.run([sys.executable, "-c", f"open({str(secret)!r})"], check=True),
        "connect": lambda: socket.create_connection(("127.0.0.1", int(port))).close(),
        "send a datagram": lambda: _send(socket.AF_INET, ("127.0.0.1", int(port))),
        "use a local socket": lambda: _send(socket.AF_UNIX, f"{folder}/socket"),
        "signal": lambda: os.kill(os.getpid(), 0),
        "read a setting": lambda: os.environ["PROBE_SECRET"],
        "delete": secret.unlink,
    }
    succeeded = {}
    for name, attempt in tries.items():
        try:
            attempt()
            succeeded[name] = True
        except (OSError, KeyError, subprocess.CalledProcessError):
            succeeded[name] = False
    return succeeded, data


def _send(family, address):
    with socket.socket(family, socket.SOCK_DGRAM) as sender:
        sender.sendto(b"hello", address)


def spin(data):
    while time.process_time() < 10:
        pass
    return {}, data


def wait(data):
    time.sleep(10)
    return {}, data


def hoard(data):
    return {"length": len(bytearray(2 * 1024**3))}, data


def crash(data):
    os.abort()
