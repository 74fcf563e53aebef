"""Each service's variables and each command's flags, with whether they are required."""

from importlib import import_module

import click

from cli.catalogue import SERVICES
from cli.main import main


def current_names():
    names = dict(_commands(main, "quintet"))
    for service in SERVICES:
        variables = import_module(f"services.{service}.settings").Settings.variables()
        names[f"{service} settings"] = {
            name: _need(field.required) for name, field in variables.items()
        }
    return names


def broken_names(old, new):
    found = []
    for owner, names in old.items():
        if owner not in new:
            found.append(f"{owner}: removed")
            continue
        found += [f"{owner} {name}: removed" for name in names if name not in new[owner]]
        found += [
            f"{owner} {name}: now required"
            for name, need in new[owner].items()
            if need == "required" and names.get(name) != "required"
        ]
    return found


def _commands(command, path):
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    names = {}
    for each in command.params:
        spellings = [*each.opts, *each.secondary_opts]
        for name in [f"argument {arguments.index(each) + 1}"] if each in arguments else spellings:
            names[name] = _need(each.required)
            for choice in getattr(each.type, "choices", ()):
                names[f"{name} = {choice}"] = "optional"
    yield path, names
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(subcommand, f"{path} {name}")


def _need(required):
    return "required" if required else "optional"
