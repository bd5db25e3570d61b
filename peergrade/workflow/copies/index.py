"""The index of fingerprints: looking up likely matches in bounded time, and what to ignore in them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from django.db import connection
from django.db.models import Q

from peergrade.content.similarity.matching import KEYS
from peergrade.content.similarity.shingles import Shingles, distinct, pack, unpack, without
from peergrade.db import bulk
from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, CopyIndex, Fingerprint, FingerprintKey, Job, Submission
from peergrade.workflow.outbox import schedule_job

# A key that thousands have gives only its oldest owners, who wrote the text, and its newest, who show a template.
_OLDEST, _NEWEST = 3, 8
_FEWEST_SHARED_KEYS, _MOST_CANDIDATES = 2, 20
_FEW_ROWS = 100
_FILED = 'SELECT "key", fingerprint_id FROM peergrade_fingerprintkey WHERE assignment_id = %s AND "key"'
_ALL_OWNERS = f"{_FILED} IN ({', '.join(['%s'] * KEYS)}) LIMIT {_FEW_ROWS}"
_OLDEST_AND_NEWEST_OWNERS = " UNION ".join(
    f"SELECT * FROM ({_FILED} = %s ORDER BY fingerprint_id {end}) AS owners"
    for end in [f"ASC LIMIT {_OLDEST}", f"DESC LIMIT {_NEWEST}"] * KEYS
)


def earlier_runs(assignment: Assignment) -> list[Assignment]:
    """Return the assignment that this one came from, the one that that came from, and so on."""
    runs = [assignment]
    while (earlier := runs[-1].earlier_run) and earlier not in runs:
        runs.append(earlier)
    return runs[1:]


def ignored_in(runs: Collection[Assignment]) -> Shingles:
    stored = CopyIndex.objects.filter(assignment__in=runs).values_list("ignored", flat=True)
    return distinct(*map(unpack, stored))


class Index:
    """One assignment's index, locked until the transaction ends. It also looks into the `earlier` runs."""

    def __init__(self, assignment: Assignment, earlier: Sequence[Assignment] = ()) -> None:
        self._assignment, self.runs = assignment, [run.pk for run in (assignment, *earlier)]
        self._row = CopyIndex.objects.select_for_update().get_or_create(assignment=assignment)[0]
        self.ignored = unpack(self._row.ignored)
        self.has_requeued = False
        if earlier:
            self.ignore(ignored_in(earlier))

    def ignore(self, shingles: Shingles) -> None:
        """Leave these out from now on, and have the work that is filed under any of them compared again."""
        new = without(distinct(shingles), self.ignored)
        if len(new):
            self.ignored = distinct(self.ignored, new)
            CopyIndex.objects.filter(pk=self._row.pk).update(ignored=pack(self.ignored))
            filed = FingerprintKey.objects.filter(assignment=self._assignment, key__in=any_of(map(int, new)))
            self.requeue(filed.values_list("fingerprint_id", flat=True))

    def requeue(self, works: Iterable[WorkId]) -> None:
        if works := set(works):
            Submission.objects.filter(pk__in=any_of(works)).update(compared_at=None)
            self.has_requeued = True

    def next_number(self) -> int:
        self._row.works += 1
        return self._row.works

    def save_numbers(self) -> None:
        self._row.save(update_fields=["works"])

    def candidates(self, keys: Sequence[int], but: WorkId) -> set[WorkId]:
        """Return a bounded number of works that have several of one piece's keys."""
        found: set[WorkId] = set()
        for run in self.runs:
            votes = Counter(work for work in _owners(run, keys) if work != but)
            likely = sorted((-count, work) for work, count in votes.items() if count >= _FEWEST_SHARED_KEYS)
            found.update(work for _count, work in likely[:_MOST_CANDIDATES])
        return found

    def file(self, work: WorkId, keys: set[int], *, is_new: bool) -> bool:
        """File the work under these keys alone, and return whether that changes anything."""
        if not is_new:
            filed = FingerprintKey.objects.filter(fingerprint=work)
            if set(filed.values_list("key", flat=True)) == keys:
                return False
            filed.delete()
        rows = ((self._assignment.pk, key, work) for key in keys)
        bulk.insert(FingerprintKey, ("assignment_id", "key", "fingerprint_id"), rows)
        return True


def forget_work(works: Collection[WorkId], now: datetime) -> None:
    """Delete the fingerprints of work that is erased or taken back. What matched it is compared again."""
    matched = Fingerprint.objects.filter(Q(source__in=works) | Q(first__in=works))
    runs = list(Assignment.objects.filter(pk__in=matched.values("assignment")).order_by("pk"))
    Submission.objects.filter(pk__in=matched.values("pk")).update(compared_at=None)
    Fingerprint.objects.filter(pk__in=works).delete()
    for run in runs:
        schedule_job(run, Job.Kind.COPIES, now)


def _owners(assignment: int, keys: Sequence[int]) -> list[WorkId]:
    """Return each work once for each of these keys that it has. The first query is much cheaper, and usually enough."""
    with connection.cursor() as cursor:
        cursor.execute(_ALL_OWNERS, [assignment, *keys])
        if len(rows := cursor.fetchall()) == _FEW_ROWS:
            cursor.execute(_OLDEST_AND_NEWEST_OWNERS, [value for key in keys for value in (assignment, key) * 2])
            rows = cursor.fetchall()
    return [work for _key, work in rows]
