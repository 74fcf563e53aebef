"""Where a command finds its settings: the environment, over the env file of `quintet up`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

if TYPE_CHECKING:
    from shared.settings import ServiceSettings

SettingsT = TypeVar("SettingsT", bound="ServiceSettings")

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default=".quintet",
    show_default=True,
    help="Where `quintet up` keeps its data, secrets and env file.",
)


def variables(data_dir: Path) -> dict[str, str]:
    from cli.stack import env_file
    from cli.stack.errors import StackError

    try:
        return {**env_file.read(data_dir / "env"), **os.environ}
    except (StackError, OSError) as error:
        raise click.ClickException(str(error)) from error


def service_settings(kind: type[SettingsT], data_dir: Path) -> SettingsT:
    """For a command that runs a service's code, whose warnings then go to standard error."""
    from shared.settings import SettingsError
    from shared.telemetry.logs import configure_logs

    configure_logs(kind.service, "warning")
    try:
        return kind.from_env(variables(data_dir))
    except SettingsError as error:
        raise click.ClickException(f"{error}; or run `quintet up` on {data_dir}") from error
