"""A deadline rush on loopback: Locust against gunicorn, PostgreSQL, Redis, a worker and beat. Run by `make load`."""

import argparse
from pathlib import Path

from benchmarks.scratch import scratch_install


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, nargs="+", default=[500], help="simultaneous students; a run for each")
    parser.add_argument("--students", type=int, default=10_000, help="the size of the class")
    parser.add_argument("--seconds", type=int, default=240, help="the length of each run")
    parser.add_argument("--ramp", type=int, default=90, help="seconds over which the students arrive")
    parser.add_argument("--think", type=float, default=5, help="mean seconds between a student's actions")
    parser.add_argument("--autosaves", type=int, default=11, choices=range(3, 100), metavar="N", help="for each review")
    parser.add_argument("--locust", type=Path, required=True, help="the locust program")
    options = parser.parse_args()
    with scratch_install() as folder:
        from benchmarks.rush import Rush

        for users in options.users:
            Rush(folder, users, options.students, options.seconds, options.ramp, options.think, options.autosaves).run(
                options.locust.absolute()
            )


if __name__ == "__main__":
    main()
