"""A Frozen class against the standard library's frozen dataclass."""

import copy
import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from nightflow.model.frozen_values import Frozen


class Ours(Frozen):
    name: str
    size: int = 2
    hidden: int = field(default=0, compare=False, repr=False)
    keys: dict | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Theirs:
    name: str
    size: int = 2
    hidden: int = field(default=0, compare=False, repr=False)
    keys: dict | None = field(default=None, hash=False)


class Unique(Frozen, eq=False):
    name: str


@pytest.mark.parametrize("change", [{}, {"name": "b"}, {"size": 3}, {"hidden": 1}, {"keys": {"a": 1}}])
def test_it_compares_hashes_and_prints_as_a_dataclass_does(change):
    ours, theirs = (replace(kind("a"), **change) for kind in (Ours, Theirs))
    assert (ours == Ours("a"), hash(ours), asdict(ours)) == (theirs == Theirs("a"), hash(theirs), asdict(theirs))
    assert repr(ours) == repr(theirs).replace("Theirs", "Ours") and ours != theirs
    assert pickle.loads(pickle.dumps(ours)) == copy.deepcopy(ours) == ours


@pytest.mark.parametrize("name", ["name", "size", "another"])
def test_nothing_can_be_set_or_deleted(name):
    with pytest.raises(FrozenInstanceError):
        setattr(Ours("a"), name, 1)
    with pytest.raises(FrozenInstanceError):
        delattr(Ours("a"), name)


def test_without_eq_each_is_equal_only_to_itself():
    one, other = Unique("a"), Unique("a")
    assert one != other and len({one, one, other}) == 2
