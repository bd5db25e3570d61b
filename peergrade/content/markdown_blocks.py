"""Stricter rules for the marks that start a line of typed text, and the shapes that a word processor's text has."""

import re
from collections.abc import Callable

from markdown_it import MarkdownIt, rules_block
from markdown_it.rules_block import StateBlock
from markdown_it.rules_core import StateCore

Rule = Callable[[StateBlock, int, int, bool], bool]

_WORD = re.compile(r"[^\W\d_]{2}|[\u3040-\ud7ff]")
_NUMBERED = re.compile(r"(?:0|[1-9]\d{0,2})[.)][ \t]+\S")
_SENTENCE_END = re.compile(r"[.!?。！？؟।][\"”’)\]」\d]{0,3}\s*\Z")
_CODE = re.compile(
    r"[;{}]\s*$|\w\(.*\):?\s*$|^\s*[\w.\[\]]+ (?:[-+*/]?=|<-) \S|^\s*(?:import|return|def|#include) ", re.M
)
_SENTENCE = re.compile(r"^\s*(?:[^\W\d_]+,? ){6}", re.M)
# What Word and Google Docs paste for the bullets of each level.
_BULLET = re.compile(r"(?:([•●\uf0b7]|·(?=\t| {2}))|([◦○]|o(?=\t))|([▪■\uf0a7]|§(?=\t)))\s+(?=\S)")
_LONG_LINE = 100
_ENDS_ALL = ["paragraph", "reference", "blockquote", "list"]


def line_at(state: StateBlock, line: int) -> str:
    """Without its indentation, and "" outside the text."""
    return state.src[state.bMarks[line] + state.tShift[line] : state.eMarks[line]] if 0 <= line < state.lineMax else ""


def use_strict_blocks(parser: MarkdownIt) -> None:
    rules = parser.block.ruler
    rules.at("fence", _only(rules_block.fence, _is_fence), {"alt": _ENDS_ALL})
    rules.at("blockquote", _only(rules_block.blockquote, _is_quotation), {"alt": _ENDS_ALL})
    rules.at("list", _only(rules_block.list_block, _is_list), {"alt": _ENDS_ALL[:3]})
    rules.at("heading", _only(rules_block.heading, _is_heading), {"alt": _ENDS_ALL[:3]})
    rules.at("lheading", _only(rules_block.lheading, _is_underlined_heading))
    rules.at("paragraph", _paragraph)
    # The parser's own rule would make code of every indented line.
    rules.disable("code")
    rules.before("fence", "indented_code", _indented_code)
    rules.before("list", "pasted_list", _pasted_list, {"alt": _ENDS_ALL})
    rules.before("paragraph", "new_paragraph", _new_paragraph, {"alt": ["paragraph", "blockquote"]})


def keep_numbers(state: StateCore) -> None:
    """Markdown would number the answers 1, 3 and 7 as 1, 2 and 3."""
    lists: list[list[int]] = []
    for index, token in enumerate(state.tokens):
        if token.type == "ordered_list_open":
            lists.append([])
            if token.markup == ")":
                token.attrs["class"] = "bracketed"
        elif token.type == "list_item_open" and token.info:
            lists[-1].append(index)
        elif token.type == "ordered_list_close":
            items = [state.tokens[at] for at in lists.pop()]
            numbers = [int(item.info) for item in items]
            # Those who write Markdown files give every item the number 1, and leave the counting to it.
            if not (state.md.options["html"] and set(numbers) == {1}):
                for item, number, previous in zip(items[1:], numbers[1:], numbers, strict=False):
                    if number != previous + 1:
                        item.attrs["value"] = number


def _only(rule: Rule, applies: Callable[[StateBlock, int], object]) -> Rule:
    return lambda state, line, end, silent: bool(applies(state, line)) and rule(state, line, end, silent)


def _is_fence(state: StateBlock, line: int) -> object:
    """What follows the backticks is never shown, so it must be no more than a language."""
    found = re.fullmatch(r"(```+|~~~+) ?(?:[A-Za-z][\w+#.-]*|\{.*\})?\s*", line_at(state, line))
    return found and (found[1][0] == "`" or state.src.find(found[1], state.eMarks[line]) > 0)


def _is_quotation(state: StateBlock, line: int) -> object:
    """Not "> 5", ">= 5" or Python's prompt."""
    return re.match(r"(?:> ?)?> +(?:[^\d\s.=$€£-]|- |\d+[.)] )", line_at(state, line))


def _is_heading(state: StateBlock, line: int) -> object:
    """Not "# of trials", or a comment in pasted code."""
    text = line_at(state, line)
    is_comment = re.match(r"# [a-z]", text) and line_at(state, line + 1)
    is_indented = state.sCount[line] - state.blkIndent > 3
    return (
        re.match(r"#+\s+(?!of |=|#)\S", text) and not is_comment and not is_indented and not re.search(r"[^#] #$", text)
    )


def _is_underlined_heading(state: StateBlock, line: int) -> object:
    return _WORD.search(line_at(state, line)) and re.fullmatch(r"(?:={3,}|-{3,})\s*", line_at(state, line + 1))


def _is_list(state: StateBlock, line: int) -> object:
    """Not a bare "42.", a year, a signed number, a line of a sum, or arguments for and against."""
    text, previous = line_at(state, line), line_at(state, line - 1)
    if state.sCount[line] < state.blkIndent:
        return True  # The next item of a list that has begun.
    if not re.match(r"[-+*]\s+\S", text):
        return _NUMBERED.match(text)
    mark, item = text[0], text[1:].strip()
    near = [line_at(state, line + step) for step in range(-8, 9) if step]
    if mark in "+-" and any(other.startswith("- " if mark == "+" else "+ ") for other in near):
        return False
    following = next((other for other in near[8:10] if other), "")
    has_wordy_sibling = following.startswith(mark) and _WORD.search(following)
    if mark == "+" or re.match(r"[\d.]", item):
        return has_wordy_sibling
    continues_a_sum = previous and not _WORD.search(item) and re.search(r"[=+]|^[\d\s.,]+$", previous)
    return not continues_a_sum


def _indented_code(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Indented lines are code only if they look like it. Most are paragraphs from a word processor."""
    if (
        state.sCount[start] - state.blkIndent < 4
        or line_at(state, start).startswith("```")
        or start < state.env["prose_until"]
    ):
        return False
    stop = start
    while stop < end and not state.isEmpty(stop) and state.sCount[stop] - state.blkIndent >= 4:
        stop += 1
    source = state.getLines(start, stop, state.blkIndent + 4, False)
    if not _CODE.search(source) or _SENTENCE.search(source) or re.match(r"\s*(?:[-*•]|\d+[.)])\s", source):
        state.env["prose_until"] = stop
        return False
    state.push("code_block", "code", 0).content = source + "\n"
    state.line = stop
    return True


def _pasted_list(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    if silent or not _BULLET.match(line_at(state, start)):
        return bool(_BULLET.match(line_at(state, start)))
    levels, line = list[int](), start

    def close_deeper_than(level: int) -> None:
        while levels and levels[-1] > level:
            state.push("list_item_close", "li", -1)
            state.push("bullet_list_close", "ul", -1)
            levels.pop()

    while line < end and (bullet := _BULLET.match(line_at(state, line))):
        level = bullet.lastindex or 1
        close_deeper_than(level)
        if levels and levels[-1] == level:
            state.push("list_item_close", "li", -1)
        else:
            state.push("bullet_list_open", "ul", 1)
            levels.append(level)
        state.push("list_item_open", "li", 1)
        item = state.push("inline", "", 0)
        item.content, item.children = bullet.string[bullet.end() :].strip(), []
        line += 1
    close_deeper_than(0)
    state.line = line
    return True


def _new_paragraph(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    """Only ever ends a block. A word processor separates paragraphs with one line break, where Markdown wants two."""
    if not silent:
        return False
    text, previous = line_at(state, line), line_at(state, line - 1)
    if state.parentType == "blockquote" or state.sCount[line] < state.blkIndent:
        return not text[:1].islower()  # Markdown would add the line to the quotation or item above.
    return bool((len(previous) >= _LONG_LINE and _SENTENCE_END.search(previous[-12:])) or _NUMBERED.match(text))


def _paragraph(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Ends before an indented sentence or bullet. The parser's own rule lets no indented line end a paragraph."""
    stop, last = start + 1, state.lineMax
    while stop < last and not state.isEmpty(stop):
        is_new = _SENTENCE_END.search(line_at(state, stop - 1)[-12:]) or _BULLET.match(line_at(state, stop))
        if is_new and state.sCount[stop] - state.blkIndent >= 4:
            break
        stop += 1
    state.lineMax = stop
    rules_block.paragraph(state, start, stop, silent)
    state.lineMax = last
    return True
