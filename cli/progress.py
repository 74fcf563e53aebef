"""A transfer on a terminal: a bar and each problem on standard error, then one line of totals."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from services.docs.transfer.report import Outcome


class Bar:
    def __init__(self, progress: Progress) -> None:
        self.counts: Counter[Outcome] = Counter()
        self._progress = progress
        self._task = progress.add_task("", total=None)

    def expect(self, files: int) -> None:
        self._progress.update(self._task, total=files)

    def record(self, outcome: Outcome, path: str, reason: str | None = None) -> None:
        self.counts[outcome] += 1
        self._progress.advance(self._task)
        if reason:
            line = f"{outcome.name.capitalize()} {path}: {reason}"
            self._progress.console.out(line, highlight=False)


@contextmanager
def progress_bar(copied: str) -> Iterator[Bar]:
    """Exits with 1 if a file failed. An interrupted run still says how far it came."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    progress = Progress(*columns, console=Console(stderr=True))
    bar = Bar(progress)
    try:
        with progress:
            yield bar
    finally:
        click.echo(
            f"{bar.counts[Outcome.COPIED]} {copied}, {bar.counts[Outcome.PRESENT]} already there, "
            f"{bar.counts[Outcome.SKIPPED]} skipped, {bar.counts[Outcome.FAILED]} failed"
        )
    if bar.counts[Outcome.FAILED]:
        raise click.exceptions.Exit(1)
