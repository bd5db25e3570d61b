"""LaTeX as MathML. People write for MathJax, so what the converter lacks is first rewritten into what it has."""

import re
from html import escape
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

Macros = dict[str, tuple[int, str]]
"""For each command that a document defines, its number of arguments and its body."""

_LONGEST_FORMULA = 4_000
_MOST_EXPANSIONS = 200
_SYMBOLS_IN_A_LINE = 16
_COMMAND = re.compile(r"\\[A-Za-z]+|\\.", re.S)
_DEFINITION = re.compile(
    r"\\(?P<how>(?:re)?newcommand|providecommand|def|DeclareMathOperator)\*?\s*"
    r"(?:\{\s*(?P<braced>\\[A-Za-z]+)\s*\}|(?P<bare>\\[A-Za-z]+))\s*(?:\[(?P<count>\d)\]|(?P<list>(?:#\d)*))\s*(?=\{)"
)
# The converter would expand these without any limit.
_UNREAD_DEFINITION = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|let|DeclareMathOperator)(?![A-Za-z])")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:label|vspace)\{[^{}]*\}|\\(?:nonumber|notag|nolimits)(?![A-Za-z])", ""),
        (r"\\(?:begin|end)\{(?:equation|displaymath|math)\*?\}", ""),
        (r"\\(?:cr|newline)(?![A-Za-z])|\\\\\[[\d.]+[a-z]{2}\]", r"\\\\"),
        (r"\\\\\s*(?=\\end\b|\Z)", ""),
        (r"\\begin\{eqnarray\*?\}", r"\\begin{array}{rcl}"),
        (r"\\begin\{(?:gather|gathered|multline)\*?\}", r"\\begin{array}{c}"),
        (r"\\end\{(?:eqnarray|gather|gathered|multline)\*?\}", r"\\end{array}"),
        (r"\\(begin|end)\{(?:align|aligned|flalign|alignat|alignedat)\*?\}(?:\{\d\})?", r"\\\1{align*}"),
        (r"\\operatorname\*?\s*\{([^{}]*)\}", lambda name: rf"\operatorname{{{_without_spacing(name[1])}}}"),
        (r"\\(arg|sgn|tr)(?![A-Za-z])", r"\\operatorname{\1}"),
        (r"\\([RNZQC])(?![A-Za-z])", r"\\mathbb{\1}"),
        (r"\\eqref\{([^{}]*)\}", r"\\text{(\1)}"),
        # After a number it is a percentage, not the start of a comment.
        (r"(?<=\d)( ?)%", r"\1\\%"),
    )
]
_COMMENT = re.compile(r"(?<!\\)%.*")
_ENVIRONMENT = re.compile(r"\\begin\b.*\\end\b|\\substack.*", re.S)


def render_formula(latex: str, *, display: bool, macros: Macros | None = None) -> str:
    """A formula that cannot be drawn is shown as code. Definitions in it are added to `macros`."""
    try:
        formula = _mathml(_rewritten(latex, {} if macros is None else macros), display)
    except Exception:  # The converter has no common base for its errors, and also raises built-in ones.
        return f"<code>{escape(latex)}</code>"
    # MathML never wraps, so one that may be wider than a phone must scroll.
    if formula and (display or len(re.findall("<m[ion]", formula)) > _SYMBOLS_IN_A_LINE):
        return f'<span class="scrolls" tabindex="0">{formula}</span>'
    return formula


def _mathml(latex: str, display: bool) -> str:
    if not latex:
        return ""
    element = convert_to_element(latex, display="block" if display else "inline")
    for part in element.iter():
        _mend(part)
    # It leaves symbols as character references; all other text must stay escaped.
    return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", tostring(element, encoding="unicode"))


def _mend(part: Element) -> None:
    if part.tag == "mtext" and part.text:
        part.text = re.sub(r"\\([%&#_$])", r"\1", part.text)
    elif part.tag == "mo" and part.text and part.text.isalpha() and len(part.text) > 1:
        # Browsers would space a name such as "max" as widely as an equals sign.
        part.attrib.update(lspace="0.1em", rspace="0.1em")


def _without_spacing(name: str) -> str:
    return re.sub(r"\\[,;:! ]|\s", "", name)


def _rewritten(latex: str, macros: Macros) -> str:
    if len(latex) > _LONGEST_FORMULA:
        raise ValueError("too long")
    latex = _expanded(_without_definitions(latex, macros), macros)
    for pattern, replacement in _REWRITES:
        latex = pattern.sub(replacement, latex)
    if _UNREAD_DEFINITION.search(latex):
        raise ValueError("a definition that we cannot read")
    # In a formula of one line, nobody means to hide the rest of it.
    latex = (_COMMENT.sub("", latex) if "\n" in latex.strip() else re.sub(r"(?<!\\)%", r"\\%", latex)).strip()
    outside = _ENVIRONMENT.sub("", latex)
    if "\\\\" in outside:
        # Browsers break a formula's lines only in a table.
        return (
            rf"\begin{{align*}}{latex}\end{{align*}}"
            if "&" in outside
            else rf"\begin{{array}}{{c}}{latex}\end{{array}}"
        )
    return latex


def _argument(latex: str, at: int) -> tuple[str, int]:
    """The group, command or character that comes next, and where it ends."""
    at += len(latex[at:]) - len(latex[at:].lstrip())
    if latex[at] != "{":
        end = command.end() if (command := _COMMAND.match(latex, at)) else at + 1
        return latex[at:end], end
    depth = 0
    for brace in re.finditer(r"\\.|[{}]", latex[at:]):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            return latex[at + 1 : at + brace.start()], at + brace.end()
    raise ValueError("an open brace")


def _without_definitions(latex: str, macros: Macros) -> str:
    while found := _DEFINITION.search(latex):
        body, end = _argument(latex, found.end())
        count = int(found["count"] or len(found["list"]) // 2)
        is_operator = found["how"] == "DeclareMathOperator"
        macros[found["braced"] or found["bare"]] = count, rf"\operatorname{{{body}}}" if is_operator else body
        latex = latex[: found.start()] + latex[end:]
    return latex


def _expanded(latex: str, macros: Macros) -> str:
    at = 0
    for _ in range(_MOST_EXPANSIONS):
        use = next((command for command in _COMMAND.finditer(latex, at) if command[0] in macros), None)
        if use is None:
            return latex
        (count, body), at, end = macros[use[0]], use.start(), use.end()
        pieces = re.split(r"(#\d)", body)
        arguments = {}
        for number in range(1, count + 1):
            arguments[f"#{number}"], end = _argument(latex, end)
        latex = f"{latex[:at]}{''.join(arguments.get(piece, piece) for piece in pieces)} {latex[end:]}"
        if len(latex) > 2 * _LONGEST_FORMULA:
            break
    raise ValueError("macros without end")
