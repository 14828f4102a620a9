"""The public surface, as lines of text that a later release may add to but never take from."""

import inspect
import re

from command_line import run
from public_objects import attribute_names, is_ours, public_objects

import pwlflow
import pwlflow.curves
import pwlflow.networkx
import pwlflow.ot
import pwlflow.scipy
from pwlflow.cli.exits import ExitCode

BUILT_BY_USERS = [
    pwlflow.Solver,
    pwlflow.InventoryModel,
    pwlflow.Distances,
    *pwlflow.curves.Curve.__subclasses__(),
]


def parameter_lines(name, function):
    """A caller relies on a parameter's name, its default, and its position if it has one."""
    yield name
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{name}({'**' if each.kind is each.VAR_KEYWORD else '*'})"
        elif not each.name.startswith("_"):
            yield f"{name}({each.name})"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({each.name} at {position})"
            if each.default is not each.empty:
                yield f"{name}({each.name}={each.default!r})"


def library_lines():
    for module in (pwlflow, pwlflow.curves, pwlflow.networkx, pwlflow.ot, pwlflow.scipy):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing) or thing in BUILT_BY_USERS:
                yield from parameter_lines(path, thing)
            elif inspect.isclass(thing) and issubclass(thing, BaseException):
                yield from (f"{path} is a {base.__name__}" for base in thing.__mro__)
            else:
                yield path
    yield from (f"Status.{status.name} = {status.value}" for status in pwlflow.Status)
    yield from _member_lines(list(public_objects().values()))


def _member_lines(thing):
    if isinstance(thing, list | tuple):
        for each in thing:
            yield from _member_lines(each)
    if not is_ours(thing) or isinstance(thing, str):
        return
    for name in attribute_names(thing):
        path = f"{type(thing).__name__}.{name}"
        try:
            value = getattr(thing, name)
        except pwlflow.NoSolutionError:
            value = None
        if callable(value):
            yield from parameter_lines(path, value)
        else:
            yield path
            yield from _member_lines(value)


def command_lines(command=""):
    """The flags that the help shows, of this command and of those under it."""
    ran = run(*command.split(), "--help")
    assert ran.code == 0, ran.err
    yield f"$ pwlflow {command}".strip()
    for flag in re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", ran.out):
        yield f"$ pwlflow {command} {flag}"
    if command in ("", "generate"):
        commands = ran.out[ran.out.index("Commands") :]
        for name in re.findall(r"^\W{2}([a-z][a-z0-9-]*) ", commands, re.MULTILINE):
            yield from command_lines(f"{command} {name}".strip())


def choice_lines():
    yield from (f"exit code {code.name} = {code.value}" for code in ExitCode)
    yield from (f"engine {engine['name']}" for engine in run("engines", "--json").records)


def surface():
    return {*library_lines(), *command_lines(), *choice_lines()}
