from collections.abc import AsyncIterator, Sequence
from datetime import timedelta
from uuid import uuid4

from msgspec import convert
from msgspec.structs import asdict

from services.chat.assets import rules, store
from services.chat.assets.errors import (
    AlreadyConfirmed,
    NoSuchAsset,
    NotConfirmed,
    NotUploaded,
    SomeoneElses,
)
from services.chat.assets.schemas import Attachment, Details, DownloadUrl, Upload, UploadUrl
from services.chat.assets.store import Asset, Attached, File
from services.chat.errors import NotYours
from shared.clock import Clock
from shared.db import Database, Session
from shared.storage import Label, ObjectMissing, ObjectStore, SignedUrl, SignedUrls

_ABANDONED_AFTER = timedelta(days=1)
_SWEEP_BATCH = 100


class Assets:
    def __init__(self, db: Database, store: ObjectStore, urls: SignedUrls, clock: Clock) -> None:
        self._db = db
        self._objects = store
        self._urls = urls
        self._clock = clock

    async def begin(self, user_id: int, upload: Upload) -> UploadUrl:
        upload, key, now = rules.cleaned(upload), f"uploads/{uuid4().hex}", self._clock()
        signed = await self._urls.upload(key, rules.MAX_BYTES)
        asset_id = await store.add(self._db, user_id, upload, key, now, now + _ABANDONED_AFTER)
        return UploadUrl(asset_id, *signed)

    async def confirm(self, user_id: int, asset_id: int) -> Details:
        asset = await self._unconfirmed(user_id, asset_id)
        try:
            confirmed = await store.confirm(self._db, asset_id, *await self._keep(asset))
        except ObjectMissing:
            confirmed = None
        if confirmed is None:
            await self._unconfirmed(user_id, asset_id)  # another request may have come first
            raise NotUploaded(asset_id)
        return _details(confirmed)

    async def details(self, user_id: int, asset_id: int) -> Details:
        asset = await self._own(user_id, asset_id)
        if asset.storage_key is None:
            raise NotConfirmed(asset_id)
        return _details(asset)

    async def download(self, user_id: int, asset_id: int) -> DownloadUrl:
        asset = await self._own(user_id, asset_id)
        return DownloadUrl(asset_id, asset.file_name, *await self._sign(asset))

    async def delete(self, user_id: int, asset_id: int) -> None:
        await self._own(user_id, asset_id)
        await store.delete(self._db, asset_id)

    async def attach(
        self, session: Session, user_id: int, message_id: int, asset_ids: Sequence[int]
    ) -> list[str]:
        """In the question's transaction. Returns a download URL for each id, in their order."""
        own = {asset.asset_id: asset for asset in await store.hold(session, user_id, asset_ids)}
        for asset_id in asset_ids:
            if asset_id not in own:
                raise NotYours("asset", asset_id)
        urls = [(await self._sign(own[asset_id])).url for asset_id in asset_ids]
        await store.attach(session, message_id, asset_ids, self._clock())
        return urls

    async def attachments_of(self, message_ids: Sequence[int]) -> dict[int, list[Attachment]]:
        """Every id is a key. The caller has checked whose messages they are."""
        found: dict[int, list[Attachment]] = {message_id: [] for message_id in message_ids}
        for row in await store.attached_to(self._db, message_ids):
            url, expires_at = await self._sign(row)
            attachment = Attachment(
                **asdict(_details(row)), download_url=url, expires_at=expires_at
            )
            found[row.chat_message_id].append(attachment)
        return found

    async def sweep(self) -> None:
        """Drop uploads left unconfirmed for a day, and objects that nothing holds any more."""
        now = self._clock()
        await store.drop_unconfirmed(self._db, now - _ABANDONED_AFTER)
        while due := await store.loose_and_due(self._db, now, _SWEEP_BATCH):
            for key in {loose.storage_key for loose in due if not loose.held}:
                await self._objects.delete(key)
            await store.forget_loose(self._db, [loose.loose_object_id for loose in due])

    async def _keep(self, asset: Asset) -> tuple[str, int]:
        """Copy the upload beyond the reach of its URL, and return the new key and the size.

        The bytes checked are the bytes copied, so writing again meanwhile slips nothing past.
        """
        if (uploaded := await self._objects.head(asset.upload_key)) is None:
            raise ObjectMissing
        rules.check_size(uploaded)
        chunks, opening = await self._objects.get(asset.upload_key), b""
        while len(opening) < rules.OPENING_BYTES and (chunk := await anext(chunks, b"")):
            opening += chunk
        rules.check_opening(opening, asset.mime_type)
        size = len(opening)

        async def whole() -> AsyncIterator[bytes]:
            nonlocal size
            yield opening
            async for chunk in chunks:
                size += len(chunk)
                rules.check_size(size)
                yield chunk

        # A key for each attempt, so that the loser of two confirms cannot overwrite the winner.
        key = f"assets/{uuid4().hex}.{rules.TYPES[asset.mime_type].extension}"
        await store.note_loose(self._db, key, self._clock() + _ABANDONED_AFTER)
        await self._objects.put(key, whole(), _label(asset))
        return key, size

    async def _own(self, user_id: int, asset_id: int) -> Asset:
        asset = await store.find(self._db, asset_id)
        if asset is None:
            raise NoSuchAsset(asset_id)
        if asset.user_id != user_id:
            raise SomeoneElses(asset_id)
        return asset

    async def _unconfirmed(self, user_id: int, asset_id: int) -> Asset:
        asset = await self._own(user_id, asset_id)
        if asset.storage_key is not None:
            raise AlreadyConfirmed(asset_id)
        return asset

    async def _sign(self, file: Asset | Attached) -> SignedUrl:
        if file.storage_key is None:
            raise NotConfirmed(file.asset_id)
        return await self._urls.download(file.storage_key, _label(file))


def _label(file: File) -> Label:
    return Label(file.mime_type, file.file_name)


def _details(file: File) -> Details:
    return convert(file, Details, from_attributes=True)
