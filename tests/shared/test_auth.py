from datetime import timedelta

import jwt
import pytest

from shared.auth import TokenExpired, TokenInvalid, issue_token, matches, verify_token

SECRET = "s" * 64


def test_a_token_lives_by_the_injected_clock(clock):
    token = issue_token(SECRET, "7", now=clock(), lifetime=timedelta(minutes=1), type="access")
    assert verify_token(token, SECRET, now=clock())["type"] == "access"
    clock.advance(minutes=1)
    with pytest.raises(TokenExpired):
        verify_token(token, SECRET, now=clock())


@pytest.mark.parametrize(
    "token",
    [
        jwt.encode({"sub": "7", "exp": 2**40}, "x" * 64),
        jwt.encode({"sub": "7", "exp": 2**40}, SECRET, "HS512"),
        jwt.encode({"sub": "7", "exp": 2**40}, None, "none"),
        jwt.encode({"sub": "7", "exp": "soon"}, SECRET),
        jwt.encode({"sub": "7", "exp": 2**41, "nbf": 2**40}, SECRET),
        jwt.encode({"sub": "7"}, SECRET),
        jwt.encode({"exp": 2**40}, SECRET),
        "토큰",
    ],
)
def test_a_doubtful_token_is_invalid(token, clock):
    with pytest.raises(TokenInvalid):
        verify_token(token, SECRET, now=clock())


def test_a_secret_outside_ascii_matches_its_header():
    assert matches("비밀".encode().decode("latin-1"), "비밀")
    assert not matches("??", "비밀")
