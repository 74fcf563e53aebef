import asyncio
import itertools

from services.ledger.luck import pacing


async def test_other_work_runs_between_slices_however_many_calculations_wait(monkeypatch):
    monkeypatch.setattr(pacing, "perf_counter", itertools.count().__next__)
    pacer, done, most = pacing.Pacer(), [], 0

    calculating = asyncio.gather(*(pacer.map(done.append, range(5)) for _ in range(10)))
    while not calculating.done():
        before = len(done)
        await asyncio.sleep(0)
        most = max(most, len(done) - before)

    assert (len(done), most) == (50, 1)
