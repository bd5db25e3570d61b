"""How LTI goes wrong."""


class MessageRefused(Exception):
    """A message from a platform that we will not act on. `cause` is a stable code; the text is for people."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(text)
        self.cause = cause


class CallFailed(Exception):
    """A call to a platform that failed in a way that repeating it will not mend."""

    answer: tuple[int, str] = (0, "")
    """The status and the words of the platform's reply, if there was one."""


class Disputed(CallFailed):
    """A refusal that sometimes passes by itself, so it is worth a few more tries."""


class Unavailable(CallFailed):
    """The platform is down, slow or broken for now."""


class Throttled(Unavailable):
    def __init__(self, text: str, seconds: float) -> None:
        super().__init__(text)
        self.seconds = seconds


class TokenRejected(CallFailed):
    """The platform may have revoked the access token: worth one try with a new one."""
