"""The base of commands that work on an install's stored data."""

from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import OperationalError, ProgrammingError

from peergrade.workflow.errors import Refused


class StoredDataCommand(BaseCommand):
    """A command that turns refusals, and other errors that an operator can mend, into one message."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        except (OperationalError, ProgrammingError) as error:
            cause = str(error).partition("\n")[0]
            raise CommandError(f"The database failed: {cause}. Check DATABASE_URL, and run `migrate`.") from None
        except OSError as error:
            raise CommandError(f"{error.filename or 'A file'}: {error.strerror or error}.") from None
