"""How close each method comes to staff's scores when it is shown a few of them.

    python -m benchmarks.accuracy [FOLDER]

FOLDER holds reviews.csv and staff.csv as `regrade` reads them, with a staff score for most submissions.
Without it, simulated classes of several kinds are measured.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from django.conf import settings
from django.core.management import CommandError
from scipy.stats import rankdata

from benchmarks.classes import KINDS, GradedClass
from peergrade.management.files import read_sheet
from peergrade.mechanism.grades import grade_work
from peergrade.sheets.reviews import LIMITS, add_staff_scores, read_reviews

METHODS = ("median", "mean", "calibrated")


@dataclass(frozen=True)
class Accuracy:
    error: float
    """Root mean square over all hidden scores, as a share of the scale."""
    rank_correlation: float
    """Spearman's, within an assignment, averaged over assignments and draws."""
    stated_error: float
    """The root mean square of the uncertainties, which should be near `error`."""
    shared_error: float
    """How far the mean of one assignment's grades is from staff's, either way, averaged over assignments and draws."""


def measure(classes: Sequence[GradedClass], method: str, shown: int = 10, draws: int = 20, seed: int = 0) -> Accuracy:
    """The same seed shows every method the same roots."""
    rng = np.random.default_rng(seed)
    gaps, stated, correlations, shared = list[float](), list[float](), list[float](), list[float]()
    for graded in classes:
        works = sorted({score.work for score in graded.scores} & graded.staff.keys())
        for _ in range(draws if len(works) > shown else 0):
            order = rng.permutation(works).tolist()
            if graded.roots:
                order.sort(key=graded.roots.__contains__, reverse=True)
            grades = grade_work(graded.scores, {work: graded.staff[work] for work in order[:shown]}, method).grades
            ours = np.array([grades[work].score for work in order[shown:]])
            theirs = np.array([graded.staff[work] for work in order[shown:]])
            gaps.extend((ours - theirs).tolist())
            shared.append(abs(float((ours - theirs).mean())))
            stated.extend(grades[work].uncertainty or 0 for work in order[shown:])
            if np.ptp(theirs) > 0:
                # Rounded, so that equal means stay tied whatever the order of their sums.
                ranks = rankdata(ours.round(9))
                correlations.append(np.corrcoef(ranks, rankdata(theirs))[0, 1] if np.ptp(ranks) else 0)
    if not gaps:
        raise CommandError(f"No assignment has more than {shown} submissions with both peer and staff scores.")
    return Accuracy(_rms(gaps), float(np.mean(correlations or [np.nan])), _rms(stated), float(np.mean(shared)))


def _rms(values: Sequence[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _read(folder: Path) -> list[GradedClass]:
    assignments = read_sheet(folder / "reviews.csv", read_reviews, LIMITS)
    read_sheet(folder / "staff.csv", partial(add_staff_scores, assignments), LIMITS)
    return [GradedClass(assignment.peer_scores(), assignment.sample()) for assignment in assignments.values()]


def _report(title: str, classes: Sequence[GradedClass], shown: int, draws: int, seed: int) -> None:
    results = {method: measure(classes, method, shown, draws, seed) for method in METHODS}
    print(f"{title}\n  method      RMS error  of median's  of mean's  rank correlation  stated error  shared error")
    for method, found in results.items():
        of_median, of_mean = (found.error / (results[other].error or np.nan) for other in ("median", "mean"))
        ratios = f"{of_median:11.3f}  {of_mean:9.3f}"
        errors = f"{found.stated_error:12.1%}  {found.shared_error:12.1%}"
        print(f"  {method:10}  {found.error:9.1%}  {ratios}  {found.rank_correlation:16.3f}  {errors}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--shown", type=int, default=10, help="staff scores shown for each assignment")
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    settings.configure(USE_I18N=False)
    try:
        if args.folder:
            _report(str(args.folder), _read(args.folder), args.shown, args.draws, args.seed)
        else:
            rng = np.random.default_rng(args.seed)
            for title, kind in KINDS.items():
                _report(title, [kind.draw(rng) for _ in range(10 * args.draws)], args.shown, 1, args.seed)
    except CommandError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
