"""Logs as JSON lines. Text is left out unless its source is known to hold no student's words and no token."""

import json
import logging
import os
import re
import traceback
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

_HIDDEN = "…"
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}
# These speak of processes and connections. Every other library may quote the request or file that it was given.
_PLAIN_SPEAKERS = ("peergrade.", "celery.", "kombu.", "gunicorn.error")
# Failures to connect or to start, whose first line an operator needs. Other messages may quote anything.
_PLAIN_ERRORS = {
    "django.core.exceptions.ImproperlyConfigured",
    "django.db.utils.InterfaceError",
    "django.db.utils.OperationalError",
    "kombu.exceptions.OperationalError",
    "redis.exceptions.ConnectionError",
    "redis.exceptions.TimeoutError",
    "smtplib.SMTPAuthenticationError",
}
_GUNICORN_QUOTES = re.compile(r"(Invalid request|Error handling request).*", re.DOTALL)
_SECRETS = re.compile(r"(?<=://)[^/\s]*(?=@)|(?<=\S\?)\S+|(?<=Bearer )\S+|eyJ[\w.-]{20,}")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": _SECRETS.sub(_HIDDEN, _message(record)).strip(),
        }
        if record.name.startswith("peergrade."):
            line |= {name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS}
        if record.exc_info and record.exc_info[1]:
            line["exceptions"] = _chain(record.exc_info[1])
        return json.dumps(line, default=lambda value: type(value).__name__)


def _message(record: logging.LogRecord) -> str:
    if record.name == "celery.app.trace" and isinstance(record.args, Mapping):
        return f"task {record.args.get('name')} {record.args.get('description', 'done')}"
    if record.name == "django.request":
        return "unhandled exception"
    if record.name == "py.warnings" and (source := re.match(r".*?:\d+: \w+", record.getMessage())):
        return source[0]
    if not record.name.startswith(_PLAIN_SPEAKERS) or not isinstance(record.msg, str):
        return f"text withheld; see {record.pathname}:{record.lineno}"
    arguments: Any = record.args
    if isinstance(arguments, tuple):
        arguments = tuple(_summary(each) if isinstance(each, BaseException) else each for each in arguments)
    try:
        text = record.msg % arguments if arguments else record.msg
    except (TypeError, ValueError, KeyError):
        # The logging module would print the raw arguments.
        text = record.msg
    return _GUNICORN_QUOTES.sub(r"\1", text.partition("Traceback (most recent call last)")[0])


def _summary(error: BaseException) -> str:
    kind = f"{type(error).__module__}.{type(error).__qualname__}"
    if kind in _PLAIN_ERRORS:
        return _SECRETS.sub(_HIDDEN, ": ".join([kind, *str(error).splitlines()[:1]]))
    if isinstance(error, OSError) and isinstance(error.errno, int) and error.errno > 0:
        return f"{kind}: {os.strerror(error.errno)}"
    return kind


def _chain(error: BaseException | None) -> list[dict[str, object]]:
    """The exception and then its causes, each with its frames, innermost last."""
    chain: list[dict[str, object]] = []
    while error is not None and len(chain) < 5:
        # Celery's workers wrap the real exception, with its traceback as text.
        error = getattr(error, "exc", error) if type(error).__module__ == "billiard.einfo" else error
        frames = [f"{f.f_code.co_filename}:{n} {f.f_code.co_name}" for f, n in traceback.walk_tb(error.__traceback__)]
        chain.append({"error": _summary(error), "frames": frames})
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return chain


def _has_exception(record: logging.LogRecord) -> bool:
    return bool(record.exc_info)


def configuration(level: str) -> dict[str, Any]:
    """For logging.config.dictConfig, in every kind of process."""
    inherit = {"handlers": [], "propagate": True}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "peergrade": {"level": level},
            "django": {**inherit, "level": "WARNING"},
            # Every request has its line from web.monitoring, so only the exceptions are wanted from these.
            "django.request": {"filters": [_has_exception]},
            "django.server": {"handlers": [], "level": "CRITICAL"},
            "gunicorn.access": {"handlers": [], "propagate": False, "level": "CRITICAL"},
            "gunicorn.error": {**inherit, "level": level},
            "celery.apps": {"level": level},
        },
    }
