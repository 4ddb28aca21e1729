"""The public interface as plain data: Python names, the command line and the case keys.

`python tests/interface.py > tests/data/interface-VERSION.json` records that of a release.
"""

import inspect
import json
from typing import get_args

import click
from pydantic import BaseModel

import pbouss
from pbouss import cases, postproc
from pbouss.cli import commands


def _parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _python():
    for module in (pbouss, postproc):
        for name in module.__all__:
            thing, dotted = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                yield dotted, {"parameters": _parameters(thing)}
            elif issubclass(thing, Exception):
                bases = [base.__name__ for base in thing.__mro__]
                yield dotted, {"status": thing.status, "choices": bases}
            else:
                yield dotted, {}
    yield "Snapshot()", {"parameters": _parameters(postproc.Snapshot)}
    yield "Results()", {"parameters": _parameters(postproc.Results)}
    for name, member in vars(postproc.Results).items():
        if not name.startswith("_"):
            called = inspect.isfunction(member)
            yield f"Results.{name}", {"parameters": _parameters(member)} if called else {}


def _command_line():
    yield "built-in cases", {"choices": cases.names()}
    for name, command in commands.commands.items():
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        places = [[p.name, p.nargs, "required" if p.required else "optional"] for p in arguments]
        yield f"pbouss {name}", {"parameters": places}
        for p in command.params:
            default = p.default if isinstance(p.default, str | int | float) else None
            facts = {"values": p.nargs, "repeats": p.multiple, "default": default or None}
            for flag in p.opts:
                choices = list(getattr(p.type, "choices", []))
                yield f"pbouss {name} {flag}", facts | {"choices": choices}


def _within(annotation):
    yield annotation
    for part in get_args(annotation):
        yield from _within(part)


def _case_keys(section=pbouss.Case, prefix="key "):
    for name, field in section.model_fields.items():
        parts = list(_within(field.annotation))
        default = "required" if field.is_required() else repr(field.default)
        choices = [part for part in parts if type(part) is str]
        choices += [name for mark in field.metadata for name in getattr(mark, "names", ())]
        yield prefix + name, {"default": default, "choices": choices}
        for part in parts:
            if type(part) is type(BaseModel):
                yield from _case_keys(part, f"{prefix}{name}.")


def interface():
    return json.loads(json.dumps(dict([*_python(), *_command_line(), *_case_keys()])))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
