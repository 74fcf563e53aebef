"""What an operator does: `quintet docs …`, in this process."""

import asyncio

from click.testing import CliRunner

from cli.main import main


async def quintet_docs(env, *arguments, stdin=None):
    arguments = ["docs", *map(str, arguments)]
    invoke = CliRunner(catch_exceptions=False).invoke
    return await asyncio.to_thread(invoke, main, arguments, input=stdin, env=env)
