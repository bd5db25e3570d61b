"""Files into commands, and files and text out again."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, TypeVar

from django.core.management import BaseCommand, CommandError

from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import Limits, encoding_warning

_Result = TypeVar("_Result")


def read_sheet(path: Path, reader: Callable[[bytes, str], _Result], limits: Limits) -> _Result:
    """Pass the file to `reader`, and turn any failure into one message that names the file."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.bytes_to_read)
        result = reader(data, path.name)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
    except SheetError as error:
        raise CommandError(f"{path}: {error}") from None
    if warning := encoding_warning(data):
        print(f"{path}: {warning}", file=sys.stderr)
    return result


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Open a new file that only its owner can read, and that gets its name only once it is whole."""
    if path.exists():
        raise CommandError(f"{path} exists already. Choose another name.")
    if not path.parent.is_dir():
        raise CommandError(f"There is no folder {path.parent}.")
    with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name[:100]}.", delete=False) as file:
        try:
            yield file
            file.flush()
            Path(file.name).rename(path)
        finally:
            Path(file.name).unlink(missing_ok=True)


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
