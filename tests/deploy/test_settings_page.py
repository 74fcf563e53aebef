import re
from importlib import import_module
from pathlib import Path

import pytest
from msgspec import NODEFAULT

from cli.catalogue import SERVICES

PAGE = (Path(__file__).parents[2] / "docs/settings.md").read_text()


def documented(service):
    """Each section is headed by the services that it concerns."""
    rows = {}
    for section in PAGE.split("\n## ")[1:]:
        if service in section.partition("\n")[0].split(", "):
            for name, default in re.findall(r"^\| `(\S+)` \| `?(.+?)`? \|", section, re.MULTILINE):
                rows[name.replace("<SERVICE>", service.upper())] = default
    return rows


def written(field):
    match field.default:
        case _ if field.required:
            return "required"
        case bool(switch):
            return str(switch).lower()
        case default if default in (None, (), NODEFAULT):
            return "none"
        case tuple(items):
            return ",".join(items)
    return str(field.default)


@pytest.mark.parametrize("service", SERVICES)
def test_the_page_has_every_setting_with_its_real_default(service):
    variables = import_module(f"services.{service}.settings").Settings.variables()
    assert documented(service) == {name: written(field) for name, field in variables.items()}
