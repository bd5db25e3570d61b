"""Read a number as people type it: with a decimal point or comma, in the digits of any script.

static/js/numbers.js does the same for the running totals.
"""

import math
import re
import unicodedata

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARKS = str.maketrans("．。，٫،−－＋", "..,.,--+")


def plain_digits(text: str) -> str:
    """Return the text with ASCII digits and marks, and without the unseen marks that right-to-left text brings."""
    if not text.isascii():
        seen = (character for character in text if unicodedata.category(character) != "Cf")
        text = "".join(str(unicodedata.decimal(character, character)) for character in seen).translate(_MARKS)
    return text.strip()


def read_number(text: str) -> float | None:
    """Return the number, or None if the text is not one. Its one point or comma is taken to be decimal."""
    plain = plain_digits(text)
    if not NUMBER.fullmatch(plain):
        return None
    number = float(plain.replace(",", "."))
    return number + 0.0 if math.isfinite(number) else None  # Adding zero turns -0 into 0.
