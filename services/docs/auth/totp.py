"""One-time codes (RFC 6238) as every authenticator app makes them: six digits, every 30 s."""

from datetime import datetime

import pyotp
from pyotp.exceptions import OTPVerificationError

from services.docs.auth.schemas import TotpSetup

_ISSUER = "Quintet"
_DIGITS = 6
_STEPS_OF_DRIFT = 1


def new_setup(username: str) -> TotpSetup:
    secret = pyotp.random_base32()
    return TotpSetup(secret, pyotp.TOTP(secret).provisioning_uri(username, issuer_name=_ISSUER))


def canonical_code(sent: str | None) -> str:
    """Apps show `012 345`, and a JSON number loses the zero. Empty if nothing was typed."""
    digits = "".join((sent or "").replace("-", " ").split())
    return digits and digits.zfill(_DIGITS)


def step_of(code: str, secret: str, now: datetime) -> int | None:
    """The step that the code belongs to, if that is this one or its neighbour."""
    try:
        return pyotp.TOTP(secret).verify_and_get_timecode(
            code, for_time=now, valid_window=_STEPS_OF_DRIFT
        )
    except OTPVerificationError:
        return None
