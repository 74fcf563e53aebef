"""Objects, in a local folder or in S3."""

from shared.storage.objects import ObjectMissing, ObjectStore, StorageUnavailable, StorageUrl
from shared.storage.settings import SigningSettings

__all__ = ["ObjectMissing", "ObjectStore", "SigningSettings", "StorageUnavailable", "StorageUrl"]
