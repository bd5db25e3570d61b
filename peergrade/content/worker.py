"""The child process that `isolation.run_isolated` starts.

It reads a file from standard input, and writes one line of JSON and then the resulting file.
"""

import json
import mimetypes
import sys
from pkgutil import resolve_name
from typing import Any

from peergrade.content import confinement, limits
from peergrade.content.kinds import Problem


def _main(processor_seconds: str, memory_bytes: str, task: str, *arguments: str) -> None:
    confinement.limit(int(processor_seconds), int(memory_bytes))
    reply: dict[str, Any] = {"unconfined": confinement.confine()}
    output, sys.stdout = sys.stdout.buffer, sys.stderr

    from django.conf import settings

    settings.configure(USE_I18N=False)
    # openpyxl would have it read the system's list of types.
    mimetypes.knownfiles.clear()
    work, result = resolve_name(task), b""
    try:
        reply["facts"], result = work(sys.stdin.buffer.read(), *arguments)
    except limits.Refusal as refusal:
        reply["refusal"] = refusal.args
    except Exception as error:  # Parsers of damaged files raise errors of every kind.
        reply.update(problem=_problem(error), error=type(error).__name__)
    output.write(json.dumps(reply).encode() + b"\n")
    output.write(result)
    output.flush()


def _problem(error: Exception) -> Problem:
    if isinstance(error, MemoryError | limits.TooLarge):
        return Problem.TOO_LARGE
    # A library that is missing or out of reach, or a program that cannot be started.
    return Problem.BUSY if isinstance(error, ImportError | PermissionError | ChildProcessError) else Problem.DAMAGED


if __name__ == "__main__":
    _main(*sys.argv[1:])
