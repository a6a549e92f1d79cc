"""A user's function, made ready to go to other processes and to be known again in a later run."""

import hashlib
import io
import pickle
import sys
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..detection.function_files import is_the_users
from ..detection.functions import Function, failure
from ..detection.registry import Method, MethodLike, find

_CACHED_FUNCTION = type(lru_cache(len))
_IMPORT_STATE = ("__builtins__", "__cached__", "__loader__", "__path__", "__spec__")
# What code does. Its file and line numbers are left out, so that a new comment changes nothing.
_MEANING = ("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_exceptiontable")


def _cached(function: Function, parameters: dict[str, Any]) -> Function:
    return lru_cache(**parameters)(function)


class _ByValue(cloudpickle.CloudPickler):
    """Pickles the user's own functions, classes and modules whole, and installed ones by name."""

    @classmethod
    def dumps(cls, value: Any) -> bytes:
        file, before = io.BytesIO(), cloudpickle.list_registry_pickle_by_value()
        try:
            cls(file).dump(value)
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
        return file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and is_the_users(value):
            state = {name: v for name, v in vars(value).items() if name not in _IMPORT_STATE}
            return ModuleType, (value.__name__,), state
        if isinstance(value, _CACHED_FUNCTION):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, FunctionType | type):
            module = sys.modules.get(value.__module__)
            if module is not None and is_the_users(module):
                cloudpickle.register_pickle_by_value(module)
        return super().reducer_override(value)


class _Repeatable(_ByValue):
    """Leaves out what differs from one process to the next. Its bytes are only for hashing."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # or it would matter which equal strings are one object
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            return sorted(map(self.dumps, value))
        if type(value) is CodeType:
            return [getattr(value, name, None) for name in _MEANING]
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            make, arguments, *rest = reduced
            return make, arguments[:-2], *rest  # they end with a random tag for the class
        return reduced


class Snapshot:
    """A value as it is now. Pickled and loaded again, the snapshot becomes that value.

    Its `fingerprint` covers all the user's code and data that the value refers to.
    """

    def __init__(self, name: str, value: Any) -> None:
        self._name, self._pickled, self._refusal = name, b"", ""
        try:
            self._pickled = _ByValue.dumps(value)
            self.fingerprint = hashlib.sha256(_Repeatable.dumps(value)).hexdigest()
        except Exception as error:  # it can still run in this process, but never resumes
            self._refusal, self.fingerprint = str(error), uuid.uuid4().hex

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[str, bytes]]:
        if not self._pickled:
            raise ValueError(
                f"{self._name} cannot be sent to other processes ({self._refusal}): "
                "make that object inside the function, or use one worker"
            )
        return _loaded, (self._name, self._pickled)


@lru_cache(maxsize=8)  # every chunk brings it again
def _loaded(name: str, pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)
    except Exception as error:
        raise failure(f"loading {name} on a worker", error, None) from error


class Portable(partial):
    """Calls a function, and goes to the workers as that function was before any call."""

    snapshot: Snapshot

    def __reduce__(self) -> Any:
        return self.snapshot.__reduce__()


def portable(method: MethodLike) -> Method:
    found = find(method)
    if found.function is None or isinstance(found.function, Portable):
        return found
    function = Portable(found.function)
    function.snapshot = Snapshot(f"the detector {found.name}", found.function)
    return replace(found, function=function)
