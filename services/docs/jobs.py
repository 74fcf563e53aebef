from contextlib import AbstractAsyncContextManager
from typing import Any

from services.docs.digest import jobs as digest
from services.docs.processing.analysis import Analyst
from services.docs.processing.changes import (
    ANALYSE,
    CONVERT,
    CONVERT_IN_CHILD,
    EXAMINE,
    INDEX,
    TRANSCRIBE,
    Subject,
)
from services.docs.processing.comparing import compare
from services.docs.processing.converting import Converter
from services.docs.processing.converting_store import ConversionStore
from services.docs.processing.copies import remove_abandoned_copies
from services.docs.processing.strays import Strays
from services.docs.processing.transcribing import Transcriber
from services.docs.search.indexing import Indexer
from services.docs.settings import Settings
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep, Worker
from shared.llm import Model
from shared.storage import ObjectStore


def background(
    settings: Settings, db: Database, objects: ObjectStore, indexer: Indexer, clock: Clock
) -> list[AbstractAsyncContextManager[Any]]:
    """Each kind of slow work has a worker of its own, so a backlog of one delays no other."""
    conversions = ConversionStore(db, clock)
    converter = Converter(settings, conversions, objects)
    llm, transcription = settings.llm(), settings.transcription()

    async def examine(job: Subject) -> None:
        await compare(db, job.document_id)
        if llm:
            await ANALYSE.enqueue(db, job)

    quick = Worker(settings, db)
    quick.handle(CONVERT, converter.convert, converter.give_up)
    quick.handle(EXAMINE, examine)
    indexing = Worker(settings, db)
    indexing.handle(INDEX, lambda job: indexer.follow(job.document_id))
    children = Worker(settings, db, concurrency=settings.conversion_workers)
    children.handle(CONVERT_IN_CHILD, converter.convert_in_child, converter.give_up)
    running: list[AbstractAsyncContextManager[Any]] = [
        quick,
        indexing,
        children,
        Sweep(settings.sweep_seconds, indexer.tend_index),
        Sweep(settings.sweep_seconds, Strays(db, objects, clock).remove_stray_objects),
        Sweep(3600, remove_abandoned_copies),
        *digest.background(settings, db, clock),
    ]
    if llm:
        model, analysing = Model(llm), Worker(settings, db, concurrency=2)
        analysing.handle(ANALYSE, Analyst(db, model, clock).analyse)
        running += [model, analysing]
    if transcription:
        model, transcribing = Model(transcription), Worker(settings, db, concurrency=2)
        transcriber = Transcriber(conversions, objects, model)
        transcribing.handle(TRANSCRIBE, transcriber.transcribe, transcriber.give_up)
        running += [model, transcribing]
    else:
        # Recordings that were queued before the setting was removed end as `skipped`.
        children.handle(TRANSCRIBE, converter.convert_in_child, converter.give_up)
    return running
