"""Runs a reader of strangers' files in a child process, since a file can hang, exhaust or take over what reads it."""

import json
import logging
import os
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from peergrade.content import limits
from peergrade.content.kinds import Problem

_log = logging.getLogger(__name__)

Result = tuple[dict[str, Any], bytes]
"""Facts that fit in JSON, and a file."""


class Unreadable(ValueError):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def run_isolated(task: str, data: bytes, *arguments: str) -> Result:
    """`task` names a function as "module:name". It is given `data` and `arguments`, and returns a Result.

    Raises Unreadable, or the limits.Refusal that the task raised.
    """
    try:
        status, output = _run([task, *arguments], data)
    except (OSError, subprocess.TimeoutExpired) as error:
        _log.warning("A file could not be read now: %s", type(error).__name__)
        raise Unreadable(Problem.BUSY) from None
    if status:
        _log.warning("The reader of a file ended with status %d", status)
        raise Unreadable(_cause(status))
    header, _newline, result = output.partition(b"\n")
    reply = json.loads(header)
    if reply["unconfined"]:
        _warn_once(" or ".join(reply["unconfined"]))
    if "refusal" in reply:
        raise limits.Refusal(*reply["refusal"])
    if "problem" in reply:
        _log.info("A file could not be read: %s", reply["error"])
        raise Unreadable(Problem(reply["problem"]))
    return reply["facts"], result


def _run(arguments: list[str], data: bytes) -> tuple[int, bytes]:
    # It gets none of our secrets. Each thread that numpy starts would count against its memory limit.
    wanted = ("PYTHONPATH", "LD_LIBRARY_PATH", "HOME", "SYSTEMROOT")
    environment = {name: os.environ[name] for name in wanted if name in os.environ} | {"OPENBLAS_NUM_THREADS": "1"}
    allowance = map(str, (limits.WORKER_PROCESSOR_SECONDS, limits.WORKER_MEMORY_BYTES))
    with subprocess.Popen(
        [sys.executable, "-m", "peergrade.content.worker", *allowance, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=Path(__file__).parents[2],
        env=environment,
        start_new_session=True,
    ) as child:
        try:
            output = child.communicate(data, timeout=limits.WORKER_SECONDS)[0]
        except BaseException:
            if sys.platform == "win32":
                child.kill()
            elif child.returncode is None:
                os.killpg(child.pid, signal.SIGKILL)
            raise
    return child.returncode, output


def _cause(status: int) -> Problem:
    name = signal.Signals(-status).name if -status in signal.valid_signals() else ""
    if name == "SIGXCPU":
        return Problem.TOO_LARGE
    # Any other end is not the file's doing: the process could not start, or somebody stopped it.
    return Problem.DAMAGED if name in {"SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGTRAP", "SIGFPE"} else Problem.BUSY


@cache
def _warn_once(unconfined: str) -> None:
    _log.warning("This system cannot cut the readers of uploads off from %s. See docs/files.md.", unconfined)
