"""Spreadsheets into commands, and their text out again."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from django.core.management import BaseCommand, CommandError

from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import Limits

_Result = TypeVar("_Result")


def read_sheet(path: Path, reader: Callable[[bytes, str], _Result], limits: Limits) -> _Result:
    """Pass the file to `reader`, and turn any failure into one message that names the file."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.bytes_to_read)
        return reader(data, path.name)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
    except SheetError as error:
        raise CommandError(f"{path}: {error}") from None


def print_result(command: BaseCommand, text: str) -> None:
    # Always UTF-8, so that a file's text survives an ASCII locale or a Windows pipe.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        command.stdout.write(text)
        command.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python flushes once more on exit, which must go nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
