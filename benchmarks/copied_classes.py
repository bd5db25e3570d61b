"""The classes that `benchmarks.copies` has compared."""

from collections.abc import Iterator, Sequence
from statistics import median
from time import process_time

from django.utils import timezone

from benchmarks import crowd
from peergrade.content.similarity.shingles import word_spans
from peergrade.models import Assignment, Submission
from peergrade.workflow.copies.job import find_copies
from tests.support.cast import make_course
from tests.support.essays import edited, essay

_ARRIVALS, _COPIES, _WORDS = 100, 200, 250


def speed(size: int, is_same: bool) -> str:
    one = essay(0, _WORDS)
    assignment = _handed_in([edited(one, n) if is_same and n else essay(n, _WORDS) for n in range(size + _ARRIVALS)])
    arrivals = list(assignment.submissions.order_by("pk").values_list("pk", flat=True)[size:])
    # The last few are kept from the job, and then let in one at a time.
    Submission.objects.filter(pk__in=arrivals).update(compared_at=timezone.now())
    whole, each = _compare(assignment), []
    for work in arrivals:
        Submission.objects.filter(pk=work).update(compared_at=None)
        each.append(_compare(assignment))
    matched = assignment.fingerprints.exclude(source=None).count()
    return f"all in {whole:.1f} s, one more in {1000 * median(each):.1f} ms; {matched} of {size + _ARRIVALS} matched"


def accuracy(text: str, words: int) -> str:
    """Hand in the text in parts, and then some of the parts again with a tenth of their words changed."""
    parts = list(_parts(text, words))
    chosen = range(0, len(parts), max(1, len(parts) // _COPIES))[:_COPIES]
    # A tab stands between words, so that they can be told apart in a script without spaces.
    copies = [edited("\t".join(parts[n]), n, space="\t").replace("\t", "") for n in chosen]
    assignment = _handed_in([*map("".join, parts), *copies])
    _compare(assignment)
    sources = list(assignment.submissions.order_by("pk").values_list("fingerprint__source", flat=True))
    others, found = (sum(map(bool, each)) for each in (sources[: len(parts)], sources[len(parts) :]))
    return f"{found} of {len(copies)} copies found; {others} of {len(parts)} other parts matched"


def _parts(text: str, words: int) -> Iterator[list[str]]:
    """Yield runs of words, each word with the spaces and punctuation that follow it."""
    text, start = " ".join(text.split()), 0
    while len(starts := [start + each for each, _end in word_spans(text[start : start + 50 * words])]) > words:
        yield [text[starts[n] : starts[n + 1]] for n in range(words)]
        start = starts[words]


def _handed_in(texts: Sequence[str]) -> Assignment:
    assignment, _instructor = crowd.open_for_review(make_course(), len(texts), timezone.now())
    for work, text in zip(assignment.submissions.order_by("pk").values_list("pk", flat=True), texts, strict=True):
        Submission.objects.filter(pk=work).update(text=text)
    return assignment


def _compare(assignment: Assignment) -> float:
    """Run the job until nothing is left, and return the processor's seconds."""
    start = process_time()
    while find_copies(assignment, timezone.now()):
        pass
    return process_time() - start
