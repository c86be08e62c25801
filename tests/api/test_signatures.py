"""What `help` prints can be read, and tools can still resolve it."""

import dataclasses
import importlib
import inspect
import pydoc
import re
import typing

import pytest

import corewolfe as cw
from tests.releases.interface import MODULES

PUBLIC = [
    value
    for module in (importlib.import_module(f"corewolfe{suffix}") for suffix in MODULES)
    for name in module.__all__
    if callable(value := getattr(module, name))
]


def our_functions(value):
    members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
    for name, member in members:
        ours = inspect.isroutine(member) and "corewolfe" in str(getattr(member, "__module__", ""))
        written = name == "__init__" and not dataclasses.is_dataclass(value)
        if ours and (written or not name.startswith("_")):
            yield member


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_help_spells_out_no_alias(value):
    text = pydoc.render_doc(value, renderer=pydoc.plaintext)
    text = re.sub(r"__annotations__ = .*", "", text)
    assert re.findall(r"numpy\._typing|numpy\.dtype\[", text) == []


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_annotations_resolve(value):
    for annotated in value, *our_functions(value):
        assert not any(isinstance(hint, str) for hint in typing.get_type_hints(annotated).values())


def test_a_signature_is_as_it_was_written():
    assert str(inspect.signature(cw.L1SVM)).startswith("(X: 'Matrix', y: 'ArrayLike', *, C: ")
