"""Primary keys that carry the types of mechanism.ids into attributes, foreign keys and filters.

The `_pyi` attributes are how django-stubs learns a field's type. In the database these are ordinary keys.
"""

from typing import TYPE_CHECKING, Any, Generic, TypeVar

from django.db import models

from peergrade.mechanism.ids import MemberId, PoolId, StudentId, WorkId

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)

if TYPE_CHECKING:
    _Auto = models.BigAutoField[_Set, _Get]
else:

    class _Auto(models.BigAutoField, Generic[_Set, _Get]):
        def __init__(self, **options: Any) -> None:
            super().__init__(**{"auto_created": True, "serialize": False, "verbose_name": "ID", **options})

        def deconstruct(self) -> tuple[Any, ...]:
            name, _path, arguments, options = super().deconstruct()
            return name, "django.db.models.BigAutoField", arguments, options


class WorkKey(_Auto[WorkId | None, WorkId]):
    _pyi_lookup_exact_type: WorkId


class StudentKey(_Auto[StudentId | None, StudentId]):
    _pyi_lookup_exact_type: StudentId


class MemberKey(_Auto[MemberId | None, MemberId]):
    _pyi_lookup_exact_type: MemberId


class PoolKey(_Auto[PoolId | None, PoolId]):
    _pyi_lookup_exact_type: PoolId
