"""Objects, in a local folder or in S3."""

from shared.storage.objects import ObjectMissing, ObjectStore, StorageUnavailable, StorageUrl

__all__ = ["ObjectMissing", "ObjectStore", "StorageUnavailable", "StorageUrl"]
