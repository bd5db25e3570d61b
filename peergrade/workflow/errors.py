"""How the workflow says no. Messages are translated, and fit to show to whoever asked."""


class Refused(Exception):
    """The rules do not allow this now. Nothing was changed."""


class Invalid(Refused):
    """Bad input, with a message for each field."""

    def __init__(self, fields: dict[str, str]) -> None:
        super().__init__(" ".join(fields.values()))
        self.fields = fields


class Conflict(Refused):
    """Another tab or another person got there first."""


class NothingToReview(Refused):
    """The pool is empty, or still too small. Trying later may work."""
