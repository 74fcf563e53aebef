import asyncio
import inspect

# Only keeps a broken run from hanging: nothing may depend on how soon a condition comes true.
PATIENCE_SECONDS = 180


async def eventually(probe, *, within=PATIENCE_SECONDS):
    """Poll until `probe` gives something true, and return that. A long wait polls less often."""
    pause = 0.02
    async with asyncio.timeout(within):
        while True:
            result = probe()
            if result := await result if inspect.isawaitable(result) else result:
                return result
            await asyncio.sleep(pause)
            pause = min(0.2, pause + 0.002)
