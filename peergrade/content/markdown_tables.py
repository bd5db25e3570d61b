"""Tables that lose no cell: those drawn with bars, and those pasted with tabs."""

import re
from collections.abc import Sequence

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock

from peergrade.content.markdown_blocks import line_at

_RULE_CELL = re.compile(r"\s*(:?)-+(:?)\s*")
_BAR = re.compile(r"(?<!\\)\|")
# Tried in turn on a row with too many cells: bars in code and in brackets, then bars with no space beside them.
_CELL_BARS = (
    re.compile(r"\\\||(\|)"),
    re.compile(r"\\\||`[^`]{1,200}`|\([^()]{1,80}\)|\{[^{}]{1,80}\}|\[[^\[\]]{1,80}\]|(\|)"),
    re.compile(r"\\\||`[^`]{1,200}`|\([^()]{1,80}\)|((?<!\S)\|(?!\S))"),
)
_LIST_ITEM = re.compile(r"\s*(?:[-*+•●◦○▪■§·o\uf0b7\uf0a7]|\(?(?:\d+|[A-Za-z]|[ivx]+)[.)])\t[^\t]*")


def use_tables(parser: MarkdownIt, *, with_tabs: bool) -> None:
    parser.block.ruler.at("table", _drawn_table, {"alt": ["paragraph", "reference"]})
    parser.enable("table")
    if with_tabs:
        parser.block.ruler.after("fence", "pasted_table", _pasted_table, {"alt": ["paragraph"]})


def _drawn_table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    if start + 1 >= end or "|" not in line_at(state, start) or state.sCount[start + 1] < state.blkIndent:
        return False
    rule = line_at(state, start + 1).strip()
    columns = [_RULE_CELL.fullmatch(cell) for cell in rule.removeprefix("|").removesuffix("|").split("|")]
    if "|" not in rule or not all(columns) or state.is_code_block(start):
        return False
    if silent:
        return True
    stop = start + 2
    while stop < end and _BAR.search(line_at(state, stop)) and state.sCount[stop] >= state.blkIndent:
        stop += 1
    rows = [_cells(line_at(state, line), len(columns)) for line in (start, *range(start + 2, stop))]
    alignments = [("center" if column[1] else "right") if column and column[2] else "" for column in columns]
    _push_table(state, rows, alignments, has_header=any(rows[0]))
    state.line = stop
    return True


def _cells(row: str, width: int) -> list[str]:
    """If no reading of its bars gives the table's width, the row is wider than the others."""
    row = re.sub(r"(?<!\\)\|\Z", "", row.strip().removeprefix("|"))
    readings = []
    for pattern in _CELL_BARS:
        bars = [found.start() for found in pattern.finditer(row) if found[1]]
        readings.append([row[left + 1 : right] for left, right in zip([-1, *bars], [*bars, len(row)], strict=True)])
    cells = next((reading for reading in readings if len(reading) == width), readings[0])
    return [cell.strip().replace("\\|", "|") for cell in cells]


def _pasted_table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Two or more lines with tabs between their words."""
    rows: list[list[str]] = []
    for line in range(start, min(start + 2, end) if silent else end):
        text = state.src[state.bMarks[line] : state.eMarks[line]]
        has_same_tabs = bool(rows) and text.count("\t") == len(rows[-1]) - 1 and bool(text.strip())
        is_row = "\t" in text.strip() or (has_same_tabs and (len(rows[-1]) > 2 or text.endswith("\t")))
        is_corner = not rows and re.fullmatch(r"\t[^\t.]{1,40}", text)
        if not (is_row or is_corner) or _LIST_ITEM.fullmatch(text) or state.blkIndent:
            break
        rows.append([cell.strip() for cell in text.split("\t")])
    if len(rows) < 2:
        return False
    if not silent:
        state.line = start + len(rows)
        if len({len(row) for row in rows}) > 1 and len({sum(map(bool, row)) for row in rows}) == 1:
            # Typed by hand, with as many tabs as it took to line the columns up.
            rows = [[cell for cell in row if cell] for row in rows]
        _push_table(state, rows, [], has_header=False)
    return True


def _push_table(state: StateBlock, rows: list[list[str]], alignments: Sequence[str], *, has_header: bool) -> None:
    """Short rows are not padded, or a few characters could ask for millions of cells."""
    state.push("table_open", "table", 1)
    for part, tag, part_rows in (("thead", "th", rows[:has_header]), ("tbody", "td", rows[has_header:])):
        if not part_rows:
            continue
        state.push(f"{part}_open", part, 1)
        for row in filter(any, part_rows):
            state.env["clock"].check()
            state.push("tr_open", "tr", 1)
            for column, text in enumerate(row):
                cell = state.push(f"{tag}_open", tag, 1)
                if column < len(alignments) and alignments[column]:
                    cell.attrs["class"] = alignments[column]
                content = state.push("inline", "", 0)
                content.content, content.children = text, []
                state.push(f"{tag}_close", tag, -1)
            state.push("tr_close", "tr", -1)
        state.push(f"{part}_close", part, -1)
    state.push("table_close", "table", -1)
