import json
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from peergrade.management.arguments import between
from peergrade.management.files import print_result, read_sheet
from peergrade.mechanism.incentives import theory
from peergrade.mechanism.incentives.effort import Effort, logarithmic, power
from peergrade.mechanism.incentives.replay import Replay, against_staff, replay
from peergrade.mechanism.penalties import MAX_GUARD, STEADY_GUARD, PenaltyRule
from peergrade.sheets.reviews import LIMITS, add_staff_scores, read_reviews

_Answer = tuple[dict[str, Any], list[str]]
"""The result as JSON, and as lines to read."""


_positive = between(1e-9, 1e9)


def _effort(text: str) -> Callable[[float], Effort]:
    """The effort function of that name, given a scale."""
    name, _, exponent = text.partition(":")
    if text == "log":
        return logarithmic
    if name == "power":
        checked = between(0.01, 10)(exponent)
        return lambda scale: power(checked, scale)
    raise ArgumentTypeError(f"“{text}” is neither log nor power:EXPONENT")


def _kind(text: str) -> tuple[float, float]:
    share, colon, scale = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"“{text}” is not SHARE:SCALE, such as 0.8:1")
    return _positive(share), _positive(scale)


def _bound(options: dict[str, Any]) -> _Answer:
    effort, reviews, target = options["effort"](1), options["reviews"], options["epsilon"]
    quantitative = theory.quantitative_bound(effort, reviews, target)
    verdict = theory.verdict_bound(effort, reviews, target)
    result = {"quantitative": quantitative, "verdict": verdict}
    lines = [
        f"To keep the error under {target:g} at every level, with {reviews} reviews each:",
        f"  quantitative model: c > {quantitative:.6g}",
        f"  verdict model:      C >= {verdict:.6g}",
    ]
    if options["penalty"]:
        share = result["flat"] = theory.flat_bound(effort, reviews, target, options["penalty"])
        need = f"staff review more than {share:.1%} of the pegs" if share < 1 else "no share of the pegs is enough"
        lines.append(f"  flat scheme:        at a penalty of {options['penalty']:g}, {need}")
    return result, lines


def _levels(options: dict[str, Any]) -> _Answer:
    errors = theory.error_by_level(_population(options), options["reviews"], options["penalty"], options["depth"])
    lines = [f"{level:5}  {error:.5f}" for level, error in enumerate(errors, 1)]
    return {"error_by_level": errors}, ["Level  Chance of a wrong verdict (0.5 is a guess)", *lines]


def _reply(options: dict[str, Any]) -> _Answer:
    setting = options["effort"](1), options["reviews"], options["penalty"]
    variance = theory.quantitative_reply(*setting)
    error = theory.verdict_reply(*setting, options["superior_error"], options["choices"])
    return {"quantitative": variance, "verdict": error}, [
        f"Quantitative model: aim for a variance of {variance:.6g}, whatever the superior's.",
        f"Verdict model: aim to be wrong with chance {error:.6g}.",
    ]


def _proficiency(options: dict[str, Any]) -> _Answer:
    found = theory.proficiency(_population(options), options["reviews"], options["penalty"], options["epsilon"])
    lines = ["Share  Effort scale  Error at most  Proficient"]
    for (share, scale), error, proficient in zip(_kinds(options), found.errors, found.proficient, strict=True):
        lines.append(f"{share:5g}  {scale:12g}  {error:13.5f}  {'yes' if proficient else 'no'}")
    outcome = "meets" if found.proficient_on_average else "misses"
    lines.append(f"The average of {found.mean_error:.5f} {outcome} the target of {options['epsilon']:g}.")
    return vars(found), lines


def _kinds(options: dict[str, Any]) -> list[tuple[float, float]]:
    return options["kind"] or [(1, 1)]


def _population(options: dict[str, Any]) -> theory.Population:
    return [(share, options["effort"](scale)) for share, scale in _kinds(options)]


def _replay(options: dict[str, Any]) -> _Answer:
    steady, upward = options["rule"] == "steady", options["upward"]
    guard = (STEADY_GUARD if steady else 0.0) if options["guard"] is None else options["guard"]
    rule = PenaltyRule(options["penalty"], guard=guard, steady=steady)
    assignments = read_sheet(options["file"], read_reviews, LIMITS)
    if options["staff"]:
        read_sheet(options["staff"], partial(add_staff_scores, assignments), LIMITS)
    classes = {title: (rows.peer_scores(), rows.sample()) for title, rows in assignments.items()}
    replays = {
        title: found for title, (scores, staff) in classes.items() if (found := replay(scores, rule, staff, upward))
    }
    if not replays:
        raise CommandError(f"{options['file']}: no submission has two reviews, so there is nothing to compare.")
    reviewers = sum(found.reviewers for found in replays.values())
    real = math.fsum(found.real * found.reviewers for found in replays.values()) / reviewers
    blind = math.fsum(found.best_blind * found.reviewers for found in replays.values()) / reviewers
    result, lines = {"real": real, "best_blind": blind}, _replay_table(replays)
    lines.append(f"At guard {rule.guard:g}, real reviewers earn {real:.1%} and the best blind constant {blind:.1%}.")
    if options["staff"]:
        result |= vars(against_staff(classes.values(), rule, upward))
        for figure, (label, form) in _AGAINST_STAFF.items():
            value = "cannot be told from these staff scores" if result[figure] is None else f"{result[figure]:{form}}"
            lines.append(f"{label}: {value}")
    elif steady:
        lines.append("Without --staff, marks were not put on staff's scale.")
    return result, lines


def _replay_table(replays: dict[str, Replay]) -> list[str]:
    width = max(10, *map(len, replays))
    lines = [f"{'Assignment':{width}}  Reviews    Real   Blind  Best guess  Agreement  Suggested guard"]
    for title, found in replays.items():
        advice = "" if found.agreement is None else f"{found.agreement:9.2f}  {found.suggested_guard:15.2f}"
        figures = f"{found.reviews:7}  {found.real:6.1%}  {found.best_blind:6.1%}  {found.blind_value:10.0%}"
        lines.append(f"{title or '-':{width}}  {figures}  {advice}".rstrip())
    return lines


_AGAINST_STAFF = {
    "staff_marks": ("Credit for staff's own marks", ".1%"),
    "top_marks": ("Credit for top marks", ".1%"),
    "rank_correlation": ("Rank correlation of credit with closeness to staff", ".2f"),
    "rank_correlation_within": ("The same within one assignment", ".2f"),
}

_OPTIONS: dict[str, dict[str, Any]] = {
    "file": {"type": Path, "metavar": "REVIEWS", "help": "a spreadsheet of reviews, as for regrade"},
    "--reviews": {"type": between(1, 1000, int), "default": 4, "help": "reviews per student, k (default 4)"},
    "--epsilon": {"type": between(1e-9, 0.499999), "required": True, "help": "the target error, under 0.5"},
    "--penalty": {"type": _positive, "required": True, "help": "the penalty constant, c or C"},
    "--depth": {"type": between(1, 10_000, int), "default": 5, "help": "the number of levels (default 5)"},
    "--effort": {"type": _effort, "default": "log", "help": "log for -ln(e) (default), or power:P for 1/e^P"},
    "--kind": {"type": _kind, "action": "append", "metavar": "SHARE:SCALE", "help": "one for each kind of reviewer"},
    "--superior-error": {"type": between(0, 1), "default": 0.0, "help": "their chance of a wrong verdict"},
    "--choices": {"type": between(2, 1000, int), "default": 2, "help": "the number of verdicts (default 2)"},
    "--guard": {"type": between(0, MAX_GUARD), "help": f"the guess guard (default 0, or {STEADY_GUARD} if steady)"},
    "--rule": {"choices": ["paper", "steady"], "default": "paper", "help": "the rule for credit (default paper)"},
    "--staff": {"type": Path, "help": "staff's scores of most submissions, as for regrade"},
    "--upward": {"type": between(1, 1000, int), "help": "checks for each reviewer (default all, or 1 if steady)"},
}


class Command(BaseCommand):
    help = "Work out what the penalties make worth doing, in the paper's model or on real reviews."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        subcommands = parser.add_subparsers(required=True, metavar="{bound,levels,reply,proficiency,replay}")

        def add(name: str, answer: Callable[[dict[str, Any]], _Answer], flags: str, summary: str) -> CommandParser:
            subcommand = subcommands.add_parser(name, help=summary, description=summary)
            for flag in flags.split():
                subcommand.add_argument(flag, **_OPTIONS[flag])
            subcommand.add_argument("--json", action="store_true", help="print JSON")
            subcommand.set_defaults(answer=answer)
            return subcommand

        bound = add("bound", _bound, "--reviews --epsilon --effort", "the penalties that hold every level to a target")
        bound.add_argument("--penalty", type=_positive, help="also give the flat scheme's bound at this penalty")
        add("levels", _levels, "--reviews --penalty --depth --effort --kind", "the two-choice error at each level")
        add("reply", _reply, "--reviews --penalty --effort --superior-error --choices", "one reviewer's best reply")
        add("proficiency", _proficiency, "--reviews --penalty --epsilon --effort --kind", "who in a mixed class copes")
        real = add("replay", _replay, "file --guard --rule --staff --upward", "what a rule pays real reviewers")
        real.add_argument("--penalty", type=_positive, default=4.0, help="the penalty constant c (default 4)")

    def handle(self, *args: Any, **options: Any) -> None:
        result, lines = options["answer"](options)
        print_result(self, json.dumps(result) if options["json"] else "\n".join(lines))
