from typing import Literal

from msgspec import field

from shared.settings import HttpUrl, Port, Seconds, ServiceSettings

StreamFormat = Literal["named", "proovy"]


class Settings(ServiceSettings, frozen=True, kw_only=True):
    service = "chat"

    port: Port = 8080
    jwt_secret: str
    cors_origins: tuple[str, ...] = ()
    features: tuple[str, ...] = ("Solve", "Check", "Explain", "Variant", "Practice")
    stream_format: StreamFormat = "named"
    ping_seconds: Seconds = 15
    proovy_host: HttpUrl = field(default="http://localhost:8081", name="PROOVY_AI_HOST")
    proovy_secret: str | None = field(default=None, name="PROOVY_AI_SECRET")
    proovy_timeout: Seconds = field(default=600, name="PROOVY_AI_TIMEOUT")
