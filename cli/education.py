"""`quintet education …`"""

from pathlib import Path

import click

from cli.environment import data_dir_option, service_settings


@click.group()
def education() -> None:
    """Commands for education's operators."""


@education.command()
@click.argument("callback_id", type=click.IntRange(1, 2**63 - 1))
@data_dir_option
def replay(callback_id: int, data_dir: Path) -> None:
    """Apply a recorded callback again, as if it had just arrived.

    GET /video/source-sets/{id}/callbacks lists each callback with its callbackId.
    """
    import asyncio

    import msgspec

    from services.education.callbacks.service import Callbacks
    from services.education.settings import Settings
    from shared.clock import utc_now
    from shared.db import Database
    from shared.errors import Refusal

    async def apply_again() -> None:
        async with Database(service_settings(Settings, data_dir)) as db:
            click.echo(msgspec.json.encode(await Callbacks(db, utc_now).replay(callback_id)))

    try:
        asyncio.run(apply_again())
    except Refusal as refusal:
        raise click.ClickException(refusal.message) from refusal
