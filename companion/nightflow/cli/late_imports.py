"""Putting off the modules that our libraries import, and that few commands use.

`importlib.util.LazyLoader` will not do, since a library's own `import` statement sets it off.
"""

import importlib
import sys
import threading
from types import ModuleType
from typing import Any

_SELDOM_USED = ("pickle", "random", "secrets", "subprocess")
_NUMPY_DOCSTRINGS = ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars")
_giving_way = threading.Lock()


class _StandIn(ModuleType):
    """It has what it was given, and imports the real module for anything else."""

    def __init__(self, name: str, **given: object) -> None:
        super().__init__(name)
        vars(self).update(given)

    def _real(self) -> ModuleType:
        with _giving_way:
            if sys.modules.get(self.__name__) is self:
                del sys.modules[self.__name__]
        return importlib.import_module(self.__name__)

    def __getattr__(self, name: str) -> Any:
        if name in ("__path__", "__file__"):  # which are asked of any module
            raise AttributeError(name)
        return getattr(self._real(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._real(), name, value)


def put_off_imports() -> None:
    # Even when it is told to load no plugins, pydantic's loader imports `importlib.metadata`, and with it `email`.
    no_plugins = _StandIn("pydantic.plugin._loader", get_plugins=tuple)
    for each in (*map(_StandIn, _SELDOM_USED + _NUMPY_DOCSTRINGS), no_plugins):
        sys.modules.setdefault(each.__name__, each)
