from services.docs.auth.schemas import Password, Username
from shared.llm import ModelSettings
from shared.settings import Count, Port, SettingsError


class Settings(ModelSettings, frozen=True, kw_only=True):
    service = "docs"
    signs_urls = False

    port: Port = 8000
    jwt_secret: str
    username: Username | None = None
    password: Password | None = None
    max_upload_bytes: Count = 200 * 1024 * 1024

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.username is None) != (self.password is None):
            raise SettingsError("DOCS_USERNAME and DOCS_PASSWORD must both be set, or neither")
