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


async def test_blocks_go_one_by_one_but_a_stuck_one_holds_nobody_up():
    pacer, unstuck, steps = pacing.Pacer(), asyncio.Event(), []

    async def block(name, wait):
        async with pacer.in_single_file():
            steps.append(f"{name} in")
            await wait()
            steps.append(f"{name} out")

    stuck = asyncio.create_task(block("stuck", unstuck.wait))
    await asyncio.gather(*(block(name, lambda: asyncio.sleep(0)) for name in "ab"))
    unstuck.set()
    await stuck

    assert steps == ["stuck in", "a in", "a out", "b in", "b out", "stuck out"]
