import asyncio
import inspect


async def eventually(probe, *, within=30):
    """Poll until `probe` gives something true, and return that."""
    async with asyncio.timeout(within):
        while True:
            result = probe()
            if result := await result if inspect.isawaitable(result) else result:
                return result
            await asyncio.sleep(0.02)
