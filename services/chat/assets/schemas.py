from datetime import datetime

from shared.wire import CamelWire, Int64


class Upload(CamelWire):
    """Its bounds are in the rules, because each has an error code of its own."""

    file_name: str
    mime_type: str
    file_size: int
    note_id: Int64 | None = None


class UploadUrl(CamelWire):
    asset_id: int
    upload_url: str
    expires_at: datetime


class Details(CamelWire):
    asset_id: int
    file_name: str
    file_size: int
    mime_type: str
    source: str
    created_at: datetime


class DownloadUrl(CamelWire):
    asset_id: int
    file_name: str
    download_url: str
    expires_at: datetime


class Attachment(Details):
    """It carries its own URL, because the asset may have been deleted since."""

    download_url: str
    expires_at: datetime
