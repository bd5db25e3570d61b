"""Alphabetical order, the same on every database.

SQLite has no order but that of the bytes, and PostgreSQL's depends on how it was installed. So a name is stored beside
a key whose bytes are in the order of the Unicode Collation Algorithm.
"""

import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from django.db import models
from pyuca.collator import Collator_10_0_0

# Turkish writes one name as Yılmaz and YILMAZ, and keyboards differ in their apostrophes.
_ALIKE = str.maketrans("ı’ʼ", "i''")
_SURROGATES = range(0xD800, 0xE000)

# Django's fields take their types as parameters only in the type stubs.
if TYPE_CHECKING:
    _TextField = models.TextField[str, str]
else:
    _TextField = models.TextField


def sort_key(text: str) -> str:
    """Return text that sorts as `text` would in a dictionary. It ignores case and accents, as a search should."""
    return " ".join(map(_word_key, text.split()))


@lru_cache(maxsize=10_000)
def _word_key(word: str) -> str:
    elements = _collator().collation_elements(unicodedata.normalize("NFD", word.translate(_ALIKE)))
    # Each letter's primary weight becomes one character. Surrogates cannot be stored, so the weights step over them.
    weights = (element[0] for element in elements if element[0])
    return "".join(chr(weight if weight < _SURROGATES.start else weight + len(_SURROGATES)) for weight in weights)


@cache
def _collator() -> Collator_10_0_0:
    """Stored keys hold this version's weights, so another version needs a migration."""
    return Collator_10_0_0()


class NameKeyField(_TextField):
    """The `sort_key` of the row's `name`, filled in whenever the row is created or saved."""

    def pre_save(self, model_instance: Any, add: bool) -> str:
        key = sort_key(model_instance.name)
        setattr(model_instance, self.attname, key)
        return key

    def db_parameters(self, connection: Any) -> Any:
        return {**super().db_parameters(connection), "collation": "C" if connection.vendor == "postgresql" else None}
