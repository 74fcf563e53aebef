from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, field

from services.docs.auth.schemas import Password, Username
from shared.llm import Endpoint, ModelSettings, endpoint_of
from shared.settings import Count, Days, HttpUrl, Port, Seconds, SettingsError


class Settings(ModelSettings, frozen=True, kw_only=True):
    service = "docs"
    signs_urls = False

    port: Port = 8000
    jwt_secret: str
    """The HMAC key of users' tokens, of 32 bytes or more."""
    jwt_secret_previous: str | None = None
    totp_key: str | None = None
    """Encrypts TOTP secrets; 32 bytes or more."""
    totp_key_previous: str | None = None
    username: Username | None = None
    """Makes this user if absent. An existing user keeps their password."""
    password: Password | None = None
    """Required with `DOCS_USERNAME`."""
    max_upload_bytes: Count = 200 * 1024 * 1024
    """The largest file."""
    conversion_seconds: Seconds = 300
    """The time limit of one conversion or transcription."""
    conversion_memory_mb: Count = 1024
    """The memory limit of one conversion."""
    conversion_workers: Count = 1
    """Conversions at once, per replica."""
    transcription_base_url: HttpUrl | None = field(default=None, name="TRANSCRIPTION_BASE_URL")
    """An OpenAI-compatible server for audio."""
    transcription_model: str | None = field(default=None, name="TRANSCRIPTION_MODEL")
    """Required with `TRANSCRIPTION_BASE_URL`."""
    transcription_api_key: str | None = field(default=None, name="TRANSCRIPTION_API_KEY")
    """That server's key."""
    llm_backends: dict[str, Endpoint] = field(default_factory=dict)
    """JSON that maps backend names to model servers."""
    embeddings_base_url: HttpUrl | None = field(default=None, name="EMBEDDINGS_BASE_URL")
    """An OpenAI-compatible server, in place of the local models."""
    embeddings_model: str | None = field(default=None, name="EMBEDDINGS_MODEL")
    """Required with `EMBEDDINGS_BASE_URL`."""
    embeddings_api_key: str | None = field(default=None, name="EMBEDDINGS_API_KEY")
    """That server's key."""
    local_embeddings: bool = True
    """`false` never downloads or loads the local models."""
    morphemes: bool = True
    """`false` never loads the Korean analyser, which saves 350 MB."""
    model_dir: str = "~/.cache/quintet/models"
    """Where the local models are kept."""
    timezone: str = "Asia/Seoul"
    """Where days turn, for quotas and for the digest."""
    digest_hour: Annotated[int, Meta(ge=0, le=23)] = 6
    """The local hour of the daily digest."""
    feed_poll_minutes: Count = 30
    """The time between polls of a feed."""
    article_retention_days: Days | None = None
    """Deletes news articles this long after publication, unless pinned or changed."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.username is None) != (self.password is None):
            raise SettingsError("DOCS_USERNAME and DOCS_PASSWORD must both be set, or neither")
        self.transcription()
        self.embeddings()
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise SettingsError("DOCS_TIMEZONE must name a time zone, such as Asia/Seoul") from None

    def embeddings(self) -> Endpoint | None:
        return endpoint_of(
            "EMBEDDINGS",
            self.embeddings_base_url,
            self.embeddings_model,
            self.embeddings_api_key,
            self.llm_timeout,
        )

    def transcription(self) -> Endpoint | None:
        return endpoint_of(
            "TRANSCRIPTION",
            self.transcription_base_url,
            self.transcription_model,
            self.transcription_api_key,
            self.conversion_seconds,
        )
