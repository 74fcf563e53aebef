"""The command that fetches the embedding models ahead of time."""

from pathlib import Path

import click

commands = click.Group()


@commands.command("download-model")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def download_model(folder: Path) -> None:
    """Put the embedding models in FOLDER, for use as DOCS_MODEL_DIR with no download."""
    import asyncio

    from services.docs.embeddings.local import LocalEmbedder
    from services.docs.embeddings.models import GRANITE, MINILM
    from shared.errors import Unavailable

    for model in (MINILM, GRANITE):
        try:
            asyncio.run(LocalEmbedder(str(folder), model).prepare())
        except Unavailable as error:
            if model is MINILM:
                raise click.ClickException(error.message) from error
            click.echo(f"Search will do without {model.repository}: {error.message}", err=True)
        else:
            click.echo(f"{model.repository} is in {folder}")
