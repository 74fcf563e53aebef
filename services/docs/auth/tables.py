from piccolo.columns import UUID, BigInt, Boolean, Integer, Text, Timestamptz

from shared.db import Table


class Users(Table):
    id = BigInt(primary_key=True)
    username = Text()
    password_hash = Text()
    is_active = Boolean()
    epoch = Integer()
    totp_secret = Text(null=True)
    totp_enabled = Boolean()
    last_login_at = Timestamptz(null=True)


class Logins(Table):
    id = UUID(primary_key=True)
