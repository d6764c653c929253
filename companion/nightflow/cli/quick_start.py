"""Settings of the whole process, for commands that spend most of their time on imports. The Python API makes none."""

import gc
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

_UNCOLLECTED_S = 1.0
_PLUGIN_LOADER = "pydantic.plugin._loader"


class _NoPlugins(ModuleType):
    """Even when told to load no plugins, pydantic's loader imports `importlib.metadata`, and with it `email`."""

    @staticmethod
    def get_plugins() -> tuple[()]:
        return ()

    def __getattr__(self, name: str) -> Any:
        """A pydantic that wants anything else of its loader gets the real one."""
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(_PLUGIN_LOADER) is self:
            del sys.modules[_PLUGIN_LOADER]
        return getattr(importlib.import_module(_PLUGIN_LOADER), name)


@contextmanager
def short_process() -> Iterator[None]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # their start-up costs more than these small matrices gain
    sys.modules.setdefault(_PLUGIN_LOADER, _NoPlugins(_PLUGIN_LOADER))
    # Imports make no garbage, and most commands are over before a collection could matter.
    gc.disable()
    collecting = threading.Timer(_UNCOLLECTED_S, gc.enable)
    collecting.start()
    try:
        yield
    finally:
        collecting.cancel()
        gc.freeze()  # nor need the last collection look for any
