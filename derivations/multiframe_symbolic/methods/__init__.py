"""One module or package per family of estimators, each with a function `method() -> Method`."""

import importlib
import pkgutil
from functools import cache

from multiframe.errors import InputError, suggestion
from multiframe_symbolic.method import Method


def method_names() -> list[str]:
    """The shipped methods, without deriving any."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


@cache
def load_method(name: str) -> Method:
    """Derive one method, once per process."""
    if name not in method_names():
        raise InputError(f'there is no method "{name}". {suggestion(name, method_names())}')
    method: Method = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").method()
    return method


def all_methods() -> list[Method]:
    return [load_method(name) for name in method_names()]
