"""Where pickles find things, so that moving code breaks none of them."""

import inspect
import sys
import typing
from types import ModuleType

from corewolfe._composite import domains, objectives

#: Modules that are gone, and whose public names an early pickle may ask for.
_FORMER_MODULES = (
    "_extras", "_guarantee", "_methods", "_path", "_result", "_solve", "_storage", "_verify",
)  # fmt: skip


def make_home(package: ModuleType) -> None:
    """Have new pickles name the package's classes and functions by their public paths."""
    public = [value for name in package.__all__ if callable(value := getattr(package, name))]
    for value in public:
        # A class's annotations are looked up in its module, so they are resolved before it moves.
        if isinstance(value, type) and (own := inspect.get_annotations(value)):
            hints = typing.get_type_hints(value)
            value.__annotations__ = {name: hints[name] for name in own}
        value.__module__ = package.__name__


def answer_for_former_modules(package: ModuleType) -> None:
    former = dict.fromkeys(_FORMER_MODULES, package)
    former |= {"_domains": domains, "_objectives": objectives}
    sys.modules.update({f"{package.__name__}.{name}": home for name, home in former.items()})
