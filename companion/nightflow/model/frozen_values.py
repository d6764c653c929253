"""Frozen dataclasses that are quick to define, for the modules that every analysis imports.

`dataclass(frozen=True)` compiles six methods for each class, at every start. These compile only `__init__`.
"""

from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Frozen:
    """A subclass is a dataclass. With `eq=False` after its base, each of its instances is equal only to itself."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, eq: bool = True) -> None:
        dataclass(cls, repr=False, eq=False)
        if not eq:
            cls.__eq__, cls.__hash__ = object.__eq__, object.__hash__  # type: ignore[method-assign]

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__ or name not in self.__dataclass_fields__:
            raise FrozenInstanceError(f"cannot assign to field {name!r}")
        self.__dict__[name] = value

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"cannot delete field {name!r}")

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        compared = [each.name for each in fields(self) if each.compare]
        return [getattr(self, name) for name in compared] == [getattr(other, name) for name in compared]

    def __hash__(self) -> int:
        hashed = (each.name for each in fields(self) if (each.compare if each.hash is None else each.hash))
        return hash(tuple(getattr(self, name) for name in hashed))

    def __repr__(self) -> str:
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
        return f"{type(self).__qualname__}({', '.join(shown)})"
