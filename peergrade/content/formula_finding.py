"""Finds the formulas in a text, before Markdown can take their stars, bars and dashes for its own."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from peergrade.content.formatting_time import Clock

_ENVIRONMENTS = "equation|eqnarray|align|flalign|alignat|aligned|gather|multline|split|array|cases|[pbBvV]?matrix"
_OPENING = re.compile(
    r"(?P<fence>^[ \t>]*(?:```+(?=[^`\n]*$)|~~~+))|(?P<ticks>(?<![A-Za-z])`+)|https?://[^\s<>$]*(?:(?<=[?&/])\$\S*)?"
    rf"|\\[\\$`]|(?P<mark>\$\$?|\\[(\[]|\\begin\{{(?:{_ENVIRONMENTS})\*?\}})",
    re.M,
)
_PARAGRAPH_END = re.compile(r"\n[ \t]*\n")
_DOLLAR = re.compile(r"\\text\w{0,2}\{[^{}]{0,200}\}|\\.|\$", re.S)
_LATEX = re.compile(r"\\[A-Za-z]{2}|\\[,;{|%]|\^|[_{]\{")
_NOT_PROSE = re.compile(r"\\(?:text|math|operator|mbox|begin|end)\w*\*?\{[^{}]*\}|\\[A-Za-z]+")
# Two words in a row, or a word beside a number.
_PROSE = re.compile(
    r"[^\W\d_]{2}[,.;:]?\s+[^\W\d_]{2}|\d[,.;:]?\s+[^\W\d_]{3}|[^\W\d_]{2}\s+\d|[\u0590-\u1cff\u3000-\ud7ff]"
)
_FUNCTIONS = re.compile(r"\b(?:sin|cos|tan|log|ln|exp|max|min|mod|lim|det|d[a-z])\b")
_UNFINISHED = re.compile(r"(?<![\^_])[-+*/=<>:&(\[,;]\Z|\A[/,;:.)=*]|\|\s*\Z(?<=\s\|)")
_SUFFIX = re.compile(r"(?:th|st|nd|rd|s)\b")


class Formula(NamedTuple):
    start: int
    end: int
    latex: str
    display: bool


def find_formulas(text: str, clock: Clock, *, as_jupyter: bool = False) -> Iterator[Formula]:
    """Outside code and web addresses. Unless `as_jupyter`, what could be prices, names or escapes is left alone."""
    at = 0
    while opening := _OPENING.search(text, at):
        clock.check()
        at = opening.end()
        if opening["fence"]:
            fence = opening["fence"].lstrip(" \t>")
            closing = re.compile(rf"^[ \t>]*{fence}+[ \t]*$", re.M).search(text, at)
            at = closing.end() if closing else at
        elif opening["ticks"]:
            closing = re.compile(rf"(?<!`){opening['ticks'][:80]}(?!`)").search(text, at, _paragraph_end(text, at))
            at = closing.end() if closing else at
        elif opening["mark"] and (formula := _formula_at(text, opening.start(), opening["mark"], as_jupyter)):
            yield formula
            at = formula.end


def _paragraph_end(text: str, at: int) -> int:
    found = _PARAGRAPH_END.search(text, at)
    return found.start() if found else len(text)


def _formula_at(text: str, start: int, mark: str, as_jupyter: bool) -> Formula | None:
    inside = start + len(mark)
    closing = {"\\(": "\\)", "\\[": "\\]"}.get(mark) or mark.replace("begin", "end")
    if mark == "$":
        dollars = _DOLLAR.finditer(text, inside, _paragraph_end(text, inside))
        stop = next((found.start() for found in dollars if found[0] == "$"), -1)
    else:
        stop = text.find(closing, inside)
    latex, end = text[inside:stop], stop + len(closing)
    if stop < 0 or not latex.strip():
        return None
    if mark.startswith("\\begin"):
        return Formula(start, end, _unquoted(text[start:end]), True)
    if mark == "$":
        is_maths = _is_between_dollars(latex, text[start - 1 : start], text[end : end + 3], as_jupyter)
    else:
        is_maths = _is_between_brackets(latex, mark, as_jupyter)
    return Formula(start, end, _unquoted(latex), mark in {"$$", "\\["}) if is_maths else None


def _unquoted(latex: str) -> str:
    """Without the marks of the quotation that it stands in."""
    return latex.replace("\n>", "\n") if latex.count("\n>") == latex.count("\n") else latex


def _has_prose(latex: str) -> bool:
    return bool(_PROSE.search(_FUNCTIONS.sub("+", _NOT_PROSE.sub("+", latex))))


def _is_between_brackets(latex: str, mark: str, as_jupyter: bool) -> bool:
    """Or between double dollars. Converters write `\\[1\\]` for a citation, and programmers `\\(\\d+\\)`."""
    if _LATEX.search(latex):
        return True
    if mark == "$$":
        return as_jupyter or bool(re.search(r"[=<>+]", latex) and "\n\n" not in latex) or not _is_between_amounts(latex)
    if re.search(r"\\[dws][+*]|\.[+*]", latex) or _has_prose(latex):
        return False
    return mark == "\\(" or bool(re.search(r"[=<>+*/_]|\A\s", latex))


def _is_between_amounts(latex: str) -> bool:
    return _has_prose(latex) or "$" in latex or not re.search(r"[^\W_]", re.sub(r"\b[^\W\d_]{2,}\s|,", "", latex))


def _is_between_dollars(latex: str, before: str, after: str, as_jupyter: bool) -> bool:
    bare, has_latex = latex.strip(), bool(_LATEX.search(latex))
    follows_a_word, leads_a_word = (side[:1].isascii() and side[:1].isalnum() for side in (before, after))
    if as_jupyter:
        # Jupyter would draw "$5 and $10" as a formula too, which nobody wants.
        return has_latex or not (after[:1].isdigit() or (_has_prose(bare) and (follows_a_word or leads_a_word)))
    if bare.startswith(("\\", "^", "_")) and bare == latex and (has_latex or len(bare) == 2):
        return True  # As in H$_2$O and 5$\mu$m.
    if follows_a_word or (leads_a_word and not (bare == latex and _SUFFIX.match(after) and bare[-1].isalnum())):
        return False
    if has_latex:
        return "\\" in bare or not _has_prose(bare)
    is_lopsided = latex[0].isspace() != latex[-1].isspace() and "=" not in bare
    is_one_word = latex != bare and bare.isalpha() and len(bare) > 1
    return not (
        "\n" in bare
        or "\t" in bare
        or is_lopsided
        or is_one_word
        or _has_prose(bare)
        or _UNFINISHED.search(bare)
        or not _is_balanced(bare)
        or not re.search(r"[^\W_]", bare)
    )


def _is_balanced(latex: str) -> bool:
    """Any bracket closes any other, as in the interval [0, 1)."""
    depth = 0
    for character in latex:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            return False
    return not depth
