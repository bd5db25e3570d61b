"""The one error that reading a spreadsheet raises."""

from django.utils.translation import gettext as _


class SheetError(ValueError):
    """The file cannot be read with certainty. The message gives the cause, and the row where there is one."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause if row is None else _("Row %(row)d: %(cause)s") % {"row": row, "cause": cause})


def excerpt(text: str) -> str:
    """A cell as a message may quote it: short, and on one line."""
    printable = "".join(character if character.isprintable() else " " for character in text[:60])
    return printable + "…" if len(text) > 60 else printable
