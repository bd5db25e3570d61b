"""Speed and memory on PostgreSQL at several class sizes, beside Open edX's ORA2. Run by `make bench`."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.growth import side_by_side
from benchmarks.scratch import scratch_install

if TYPE_CHECKING:
    from benchmarks.steps import Figure

# Our step, the ORA2 call that does the same job, and whether ours is for the whole class.
_PAIRS = (
    ("give a student all k tasks", "get_submission_to_assess", False),
    ("give tasks, no seat free", "get_submission_to_assess (queue empty)", False),
    ("store a review", "create_assessment", False),
    ("grade the whole class", "peer_api.get_score (first)", True),
)
_ORA_LINE = re.compile(r"^(.+?) +n= *\d+ median= *([\d.]+)ms .* queries=(\d+)", re.MULTILINE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000, 100_000])
    parser.add_argument("--ora", type=Path, metavar="SCRIPT", help="a script that times ORA2; see docs/performance.md")
    parser.add_argument("--ora-python", default=sys.executable, help="a Python that has ORA2 installed")
    parser.add_argument("--self-paced", action="store_true", help="measure only the self-paced steps")
    options = parser.parse_args()
    if min(options.sizes) < 500:
        parser.error("sizes must be at least 500, to leave enough students to sample")

    sizes = min(options.sizes), max(options.sizes)
    if not options.self_paced:
        _each_step(options)
        if sizes[0] < sizes[1]:
            _print_table("Taking turns", sizes, _growth_rows(side_by_side(*sizes)))
    if sizes[0] < sizes[1] or options.self_paced:
        _print_table("Students who have finished", sizes, _growth_rows(side_by_side(*sizes, self_paced=True)))


def _each_step(options: argparse.Namespace) -> None:
    ours, theirs = {}, {}
    with scratch_install():
        from benchmarks.steps import measure

        for size in options.sizes:
            print(f"Measuring {size:,} students", file=sys.stderr)
            ours[size] = measure(size)
            if options.ora:
                theirs[size] = _time_ora(options.ora_python, options.ora, size)
    _print_table("Step", ours, _our_rows(ours))
    if theirs:
        _print_table("ORA2, and how many times faster we are", ours, _ratio_rows(ours, theirs))


def _time_ora(python: str, script: Path, size: int) -> dict[str, tuple[float, int]]:
    result = subprocess.run([python, script, "pg", str(size)], stdout=subprocess.PIPE, text=True, env={}, check=True)
    return {name: (float(ms), int(queries)) for name, ms, queries in _ORA_LINE.findall(result.stdout)}


def _our_rows(ours: Mapping[int, Mapping[str, "Figure"]]) -> Iterator[list[str]]:
    for step in next(iter(ours.values())):
        figures = [at_size[step] for at_size in ours.values()]
        yield [step, *(f"{_time(f.ms)}, {f.queries} q, {f.megabytes} MB" for f in figures)]


def _ratio_rows(
    ours: Mapping[int, Mapping[str, "Figure"]], theirs: Mapping[int, Mapping[str, tuple[float, int]]]
) -> Iterator[list[str]]:
    for step, call, whole_class in _PAIRS:
        cells = []
        for size, figures in ours.items():
            ms, queries = theirs[size][call]
            cells.append(f"{_time(ms)}, {queries} q: {ms / figures[step].ms * (size if whole_class else 1):.1f}x")
        yield [step, *cells]


def _growth_rows(times: Mapping[str, tuple[float, float]]) -> Iterator[list[str]]:
    for step, (small, large) in times.items():
        yield [step, _time(small), f"{_time(large)}: {large / small:.2f}x"]


def _time(ms: float) -> str:
    return f"{ms / 1000:.2f} s" if ms >= 1000 else f"{ms:.3g} ms"


def _print_table(title: str, sizes: Iterable[int], rows: Iterable[list[str]]) -> None:
    head = [title, *(f"{size:,}" for size in sizes)]
    for row in (head, ["---"] * len(head), *rows):
        print(f"| {' | '.join(row)} |")
    print()


if __name__ == "__main__":
    main()
