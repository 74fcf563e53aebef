from msgspec import field

from shared.settings import Port, ServiceSettings


class Settings(ServiceSettings, frozen=True, kw_only=True):
    service = "education"

    port: Port = 9002
    internal_token: str = field(name="INTERNAL_TOKEN")
