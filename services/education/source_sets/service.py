from services.education.catalogue import store as catalogue
from services.education.source_sets import store
from services.education.source_sets.schemas import NewSourceSet, SourceSetCreated
from shared.clock import Clock
from shared.db import Database
from shared.errors import InvalidField


class SourceSets:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._db = db
        self._clock = clock

    async def create(self, new: NewSourceSet) -> SourceSetCreated:
        async with self._db.transaction() as session:
            await catalogue.education(session, new.education_id)
            if (await catalogue.video(session, new.video_id)).education_id != new.education_id:
                raise InvalidField("videoId", "belongs to another education")
            await catalogue.require_documents(session, new.document_ids)
            await store.create(session, new, self._clock())
        return SourceSetCreated(new.id, "CREATED", list(dict.fromkeys(new.document_ids)))
