"""Spares this process two costs that hundreds of tests would each pay. Children still pay them."""

import os
import ssl
from functools import cache
from unittest.mock import patch

import certifi
import pytest
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

QUICK_ARGON2 = PasswordHash([Argon2Hasher(time_cost=1, memory_cost=64, parallelism=1)])


@pytest.fixture(scope="session", autouse=True)
def quick_passwords():
    with patch("services.docs.auth.passwords._argon2", QUICK_ARGON2):
        yield


@pytest.fixture(scope="session", autouse=True)
def certificates_read_once():
    """Each httpx client reads the whole bundle of authorities, though it only calls loopback."""
    fresh, bundles = ssl.create_default_context, {certifi.where(), os.getenv("SSL_CERT_FILE", "")}
    kept = cache(fresh)

    def context(*arguments, **options):
        return (kept if options.get("cafile") in bundles else fresh)(*arguments, **options)

    with patch("ssl.create_default_context", context):
        yield
