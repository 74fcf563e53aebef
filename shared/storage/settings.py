from shared.settings import HttpUrl, SettingsError, WorkerSettings
from shared.storage.objects import StorageUrl


class SigningSettings(WorkerSettings, frozen=True, kw_only=True):
    """What a service that hands out signed URLs takes. S3 signs and serves its own."""

    storage_url: StorageUrl
    storage_secret: str | None = None
    public_url: HttpUrl | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("storage_secret", "public_url"):
            if self.storage_url.startswith("file:") and not getattr(self, name):
                variable = f"{self.service}_{name}".upper()
                raise SettingsError(f"{variable} must be set when objects are kept in a folder")
