"""Time the migration of a released class that the first release's own code, taken from git, has stored."""

import argparse
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.scratch import scratch_database
from tests.support.first_release import ROOT, unpack_first_release

# Everything that the first release's `make bench` does to a class, up to and including its release.
_FILL = """
from benchmarks import steps
steps._STEPS[:] = [steps._plan, steps._all_review, steps._grade, steps._release]
steps.measure({students})
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100_000)
    students = parser.parse_args().students
    with scratch_database() as database, TemporaryDirectory() as folder:
        variables = {"DATABASE_URL": database, "DATA_DIR": folder, "PUBLIC_URL": "http://127.0.0.1"}
        environment = {**os.environ, **variables, "SECRET_KEY": secrets.token_urlsafe(50), "LOG_LEVEL": "WARNING"}

        def manage(source: Path, *arguments: str) -> None:
            command = [sys.executable, "manage.py", *arguments]
            subprocess.run(command, cwd=source, env=environment, stdout=subprocess.DEVNULL, check=True)

        first_release = unpack_first_release(Path(folder) / "first")
        manage(first_release, "migrate")
        manage(first_release, "shell", "--no-imports", "-c", _FILL.format(students=students))
        start = time.perf_counter()
        manage(ROOT, "migrate")
        print(f"{students:,} students migrated in {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
