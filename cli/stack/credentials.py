"""Secrets that are generated once for a data folder, and kept in it."""

import secrets
from collections.abc import Mapping
from pathlib import Path

from cli.catalogue import SERVICES, Service
from cli.stack import env_file

POSTGRES_PASSWORD = "POSTGRES_PASSWORD"
VALKEY_PASSWORD = "VALKEY_PASSWORD"


def database_password(service: Service) -> str:
    return service.variable("DATABASE_PASSWORD")


def load_or_generate(path: Path) -> Mapping[str, str]:
    kept = env_file.read(path)
    names = [POSTGRES_PASSWORD, VALKEY_PASSWORD]
    for service in SERVICES.values():
        names += [*service.secrets, database_password(service)]
    # Hex needs no quoting in a shell, a URL or a header, and never starts with a dash.
    generated = {name: secrets.token_hex(32) for name in names if not kept.get(name)}
    if generated:
        env_file.write(path, kept | generated)
    return kept | generated
