from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from shared.settings import Port, ServiceSettings, SettingsError


class Settings(ServiceSettings, frozen=True, kw_only=True):
    service = "ledger"

    port: Port = 8085
    jwt_secret: str
    service_token: str
    timezone: str = "Asia/Seoul"

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise SettingsError(
                "LEDGER_TIMEZONE must be an IANA time zone, such as Asia/Seoul"
            ) from None
