"""The private names that released pickles mention. They must stay importable for good.

New pickles name only public modules: a class's `_restore`, or a class under `_checks.picklable`.
"""

import sys
from types import ModuleType
from typing import Any

from ._engine.record import Record
from ._engine.replay import RecordedFunction
from ._model.band import Band
from ._model.response import Response
from ._model.system import System, SystemFile


def _restore_class(version: int, cls: Any, *state: Any) -> Any:
    return cls._restore(version, *state)


_NAMES: dict[str, dict[str, Any]] = {
    "_band": {"_unpickle": Band._restore},
    "_base_plan": {"_unpickle": _restore_class},
    "_base_stream": {"_unpickle": _restore_class},
    "_record": {"Record": Record},
    "_replay": {"RecordedFunction": RecordedFunction},
    "_response": {"_unpickle": Response._restore},
    "_system": {"_unpickle": System._restore, "SystemFile": SystemFile},
}

for _name, _contents in _NAMES.items():
    _module = sys.modules[f"mimofft.{_name}"] = ModuleType(f"mimofft.{_name}")
    vars(_module).update(_contents)
