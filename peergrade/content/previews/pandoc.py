"""Runs the pandoc that `pypandoc-binary` installs. It inherits the child process's limits."""

import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from peergrade.content import limits

_OUT_OF_MEMORY = 251


def to_html(data: bytes, form: str, *options: str) -> str:
    package = find_spec("pypandoc")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("pypandoc")
    program = Path(package.origin).parent / "files" / "pandoc"
    memory = f"-M{limits.WORKER_MEMORY_BYTES * 3 // 4}"
    command = [program, "+RTS", memory, "-RTS", "--sandbox", f"--from={form}", "--to=html", "--mathml", "--wrap=none"]
    try:
        done = subprocess.run([*map(str, command), *options], input=data, capture_output=True, check=False)
    except OSError as error:
        raise ChildProcessError from error
    if done.returncode == _OUT_OF_MEMORY or (sys.platform != "win32" and done.returncode == -signal.SIGXCPU):
        raise limits.TooLarge
    if done.returncode:
        raise ValueError("pandoc cannot read it")
    return done.stdout.decode()
