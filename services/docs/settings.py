from services.docs.auth.schemas import Password, Username
from shared.settings import Count, Port, ServiceSettings, SettingsError
from shared.storage import StorageUrl


class Settings(ServiceSettings, frozen=True, kw_only=True):
    service = "docs"

    port: Port = 8000
    jwt_secret: str
    storage_url: StorageUrl
    username: Username | None = None
    password: Password | None = None
    max_upload_bytes: Count = 200 * 1024 * 1024

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.username is None) != (self.password is None):
            raise SettingsError("DOCS_USERNAME and DOCS_PASSWORD must both be set, or neither")
