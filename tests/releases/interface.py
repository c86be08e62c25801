"""Lists the interface of the corewolfe that is imported, in a form that JSON can hold."""

import argparse
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import corewolfe as cw
from corewolfe import cli

MODULES = ["", ".io", ".plot", ".estimators", ".cli"]


def parameters_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # A class that is built in C has no signature.
        return []
    return [
        f"{p.kind.name.lower()} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def python_names():
    """Each public name and member, with its parameters if it can be called."""
    names = {}
    for module in (importlib.import_module(f"corewolfe{suffix}") for suffix in MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_enum = inspect.isclass(value) and hasattr(value, "__members__")
            names[path] = parameters_of(value) if callable(value) and not is_enum else []
            if inspect.isclass(value):
                names |= {f"{path}.{member}": found for member, found in members_of(value)}
    return names


def members_of(kind):
    if dataclasses.is_dataclass(kind):
        yield from ((f.name, []) for f in dataclasses.fields(kind) if f.name[0] != "_")
    yield from ((name, []) for name in getattr(kind, "__members__", ()))
    for owner in kind.__mro__:
        for name, member in vars(owner).items():
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            ours = inspect.isfunction(function) and function.__module__.startswith("corewolfe")
            if ours and name[0] != "_":
                yield name, [] if isinstance(member, property) else parameters_of(function)


def command_line():
    """For each command, its positional arguments in order, its flags, and their choices."""
    actions = cli._build_parser()._actions
    (commands,) = (a for a in actions if isinstance(a, argparse._SubParsersAction))
    listed = {"": [flag for action in actions for flag in action.option_strings]}
    for name, command in commands.choices.items():
        positional = [a for a in command._actions if not a.option_strings]
        listed[name] = [f"argument {k}: {action.dest}" for k, action in enumerate(positional)]
        for action in command._actions:
            value = "" if action.nargs == 0 else " VALUE"
            listed[name] += [flag + value for flag in action.option_strings]
            listed[name] += [f"{action.dest}={choice}" for choice in action.choices or ()]
    return listed


def declarations_in(header):
    """The public declarations of a C++ header, by scope.

    Data members and enumerators are numbered, because initialisers depend on their order.
    """
    text = re.sub(r"//.*|^#.*", "", header, flags=re.MULTILINE)
    text = re.sub(r"\[\[nodiscard\]\]|/\*.*?\*/", "", text)
    found, statement, depth = [], [], 0
    scopes = [{"name": "", "public": True, "fields": 0}]
    for token in re.findall(r"\w+|::|\S", text):
        scope = scopes[-1]
        opening = re.fullmatch(
            r"(?:template .*> )?(namespace|struct|class) (\w+).*", " ".join(statement)
        )
        is_enum = statement[:1] == ["enum"]
        if token == "{" and opening and not depth and not is_enum:
            found.append(f"{scope['name']}: {' '.join(statement)}")
            name = f"{scope['name']}::{opening[2]}"
            scopes.append({"name": name, "public": opening[1] != "class", "fields": 0})
            statement = []
        elif token == "}" and not depth:
            scopes.pop()
        elif token == ":" and statement in (["public"], ["private"], ["protected"]):
            scope["public"], statement = statement != ["private"], []
        else:
            statement.append(token)
            depth += (token in "({") - (token in ")}")
            if not depth and (token == ";" or (token == "}" and "(" in statement)):
                found += entries_of(" ".join(statement), scope) if scope["public"] else []
                statement = []
    return found


def entries_of(statement, scope):
    if enum := re.fullmatch(r"(enum .*) \{ (.*) \} ;", statement):
        return [f"{scope['name']}: {enum[1]} {k} {v}" for k, v in enumerate(enum[2].split(" , "))]
    # A function's body is no part of the interface.
    statement = re.sub(r"(\) (const )?)\{ .* \}$", r"\1;", statement)
    if statement == ";" or re.fullmatch(r"(struct|class) \w+ ;", statement):
        return []
    if "(" in re.sub(r"<.*>", "", statement) or re.match(r"using|template", statement):
        return [f"{scope['name']}: {statement}"]
    scope["fields"] += 1
    return [f"{scope['name']}: field {scope['fields']}: {statement}"]


def native_declarations():
    headers = sorted(Path(cw.get_include(), "corewolfe").glob("*.hpp"))
    listed = {header.name: declarations_in(header.read_text()) for header in headers}
    cython = Path(cw.__file__).with_name("core.pxd").read_text()
    lines = (line.split("#")[0].strip() for line in cython.splitlines())
    return listed | {"core.pxd": list(dict.fromkeys(filter(None, lines)))}


def describe():
    return {
        "version": cw.__version__,
        "python": python_names(),
        "commands": command_line(),
        "native": native_declarations(),
    }
