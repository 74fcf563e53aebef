"""Objects, in a local folder or in S3, and signed URLs to them."""

from shared.storage.objects import Label, ObjectMissing, ObjectStore, StorageUnavailable, StorageUrl
from shared.storage.settings import SigningSettings
from shared.storage.urls import SignedUrl, SignedUrls

__all__ = [
    "Label",
    "ObjectMissing",
    "ObjectStore",
    "SignedUrl",
    "SignedUrls",
    "SigningSettings",
    "StorageUnavailable",
    "StorageUrl",
]
