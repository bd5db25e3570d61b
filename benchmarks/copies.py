"""How fast copies are found as a class grows or, given text files, how well they are found in real text."""

import argparse
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from benchmarks.scratch import scratch_install, settle_database

_ARRIVALS, _COPIES, _WORDS = 100, 200, 250


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="UTF-8 text, cut into submissions")
    parser.add_argument("--sizes", nargs="+", type=int, default=[1000, 10_000])
    parser.add_argument("--words", nargs="+", type=int, default=[60, 250], help="the lengths to cut the text to")
    options = parser.parse_args()
    with scratch_install():
        for file in options.files:
            for words in options.words:
                print(f"{file.name}, {words} words: {accuracy(file.read_text(errors='replace'), words)}", flush=True)
        for size in [] if options.files else options.sizes:
            for is_same in (False, True):
                print(f"{size} {'copies of one text' if is_same else 'texts'}: {speed(size, is_same)}", flush=True)


def speed(size: int, is_same: bool) -> str:
    from benchmarks.steps import Stopwatch
    from peergrade.jobs.runner import run_due
    from peergrade.models import Job
    from tests.support.essays import edited, essay, write

    texts = [edited(essay(0, _WORDS), n) if is_same else essay(n, _WORDS) for n in range(size + _ARRIVALS)]
    room, watch = _handed_in(texts[:size]), Stopwatch()
    with watch.timing("class"):
        _compare_all(room)
    settle_database()
    for text in texts[size:]:
        write(room, text)
        with watch.timing("one"):
            run_due(room.now + timedelta(minutes=1), [Job.Kind.COPIES])
    whole, one = watch.figures().values()
    matched = room.assignment.fingerprints.exclude(source=None).count()
    return f"all in {whole.ms / 1000:.1f} s, one more in {one.ms:.1f} ms and {one.queries} queries; {matched} matches"


def accuracy(text: str, words: int) -> str:
    """Hand in the text in parts, and then some of the parts again with a tenth of their words changed."""
    from tests.support.essays import edited

    parts = list(_parts(text, words))
    chosen = range(0, len(parts), max(1, len(parts) // _COPIES))[:_COPIES]
    # A tab stands between words, so that they can be told apart in a script without spaces.
    copies = ["".join(edited("\t".join(parts[n]), n, space="\t").split("\t")) for n in chosen]
    room = _handed_in([*map("".join, parts), *copies])
    _compare_all(room)
    sources = list(room.assignment.submissions.order_by("pk").values_list("fingerprint__source", flat=True))
    others, found = (sum(map(bool, each)) for each in (sources[: len(parts)], sources[len(parts) :]))
    return f"{found} of {len(copies)} copies found; {others} of {len(parts)} other parts matched"


def _parts(text: str, words: int) -> Iterator[list[str]]:
    """Yield runs of words, each word with the spaces and punctuation that follow it."""
    from peergrade.content.similarity.shingles import word_spans

    text, start = " ".join(text.split()), 0
    while len(starts := [start + each for each, _end in word_spans(text[start : start + 50 * words])]) > words:
        yield [text[starts[n] : starts[n + 1]] for n in range(words)]
        start = starts[words]


def _handed_in(texts: Sequence[str]) -> Any:
    from tests.support.classroom import Classroom
    from tests.support.essays import write

    room = Classroom()
    write(room, *texts)
    settle_database()
    return room


def _compare_all(room: Any) -> None:
    from peergrade.workflow.copies.job import find_copies

    while find_copies(room.assignment, room.now):
        pass


if __name__ == "__main__":
    main()
