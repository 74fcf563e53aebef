"""One run: load and faults, the check, and then a check of the checker."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from random import Random
from time import monotonic
from typing import NamedTuple

from click import echo

from bench.faults import plants
from bench.faults.balancer import OF_THE_RELEASE, Unexpected
from bench.faults.checker import KINDS, compare
from bench.faults.cluster import Cluster, Timing
from bench.faults.injection import Fault, schedule
from bench.faults.load import Load
from bench.faults.pace import Pace
from bench.faults.results import Result, row, show_writes
from bench.faults.waiting import Stuck, until
from bench.faults.workloads.callbacks import Callbacks
from bench.lab import Lab
from cli.stack.errors import StackError

# The load is paced so that the operations last about as long as the faults do. While PostgreSQL is
# away it nearly stands, so it has fewer seconds than a fault takes.
_SECONDS_PER_FAULT = 5
_LEAST_RATE = 35
_HASTE = 2.5  # on the rate, while the operations are behind the faults
_LEEWAY = 3  # by how many faults they may be behind before the next one waits for them


class Plan(NamedTuple):
    operations: int
    faults: int
    kinds: Sequence[Fault]


async def run(lab: Lab, result: Result, plan: Plan, timing: Timing) -> None:
    """Prints as it goes, and fills in `result`."""
    complaints = result.complaints
    async with Cluster(lab, timing, complaints) as cluster:
        rate = max(_LEAST_RATE, plan.operations / plan.faults / _SECONDS_PER_FAULT)
        try:
            await cluster.start()
            trial = Trial(cluster, rate, result)
            await trial.disturb(plan)
            await trial.check()
            if not complaints:
                await trial.plant()
        except* (Stuck, StackError, Unexpected) as stops:
            complaints[:0] = map(str, stops.exceptions)
            for balancer in cluster.balancers.values():
                complaints += [f"last failure: {each}" for each in balancer.failures[-1:]]


class Trial:
    def __init__(self, cluster: Cluster, rate: float, result: Result) -> None:
        self._cluster = cluster
        self._rate, self._pace = rate, Pace(rate)
        self._load = Load(cluster, self._pace)
        self._result = result
        self._complaints = cluster.complaints
        self._troubled_at = 0.0

    async def disturb(self, plan: Plan) -> None:
        operations, faults, kinds = plan
        random, done = Random(self._result.seed), self._result.faults
        planned = schedule(faults, kinds, random, upgrade=bool(self._cluster.replicas[0].release))
        async with asyncio.TaskGroup() as clients:
            await self._load.start(clients, self._result.seed)
            await self._cluster.served_by_all()
            heads = f"{'took':>7}{'failed':>7}{'kept':>7}{'serving in':>12}{'acknowledged':>14}"
            echo(f"\n{'':4}{'fault':<22}{'':30}{heads}")
            for number, fault in enumerate(planned, start=1):
                echo(f"{number:>3} {fault.name:<22}{await self._inject(fault, random)}")
                done[fault.name] = done.get(fault.name, 0) + 1
                await self._keep_up(operations * number / faults, _LEEWAY * operations / faults)
            await self._keep_up(operations, leeway=0)
            await until(
                lambda: all(workload.is_plantable() for workload in self._load.workloads),
                "a few writes of every kind",
            )
            await self._load.end()

    async def _keep_up(self, due: float, leeway: float) -> None:
        self._pace.rate = self._rate * (_HASTE if self._load.acknowledged < due else 1)
        while self._load.acknowledged < due - leeway:
            await self._cluster.served_by_all()

    async def _inject(self, fault: Fault, random: Random) -> str:
        began = monotonic()
        if not fault.may_fail_requests:
            # So that the last fault's stragglers are not blamed on this one.
            await self._load.leave_behind(self._troubled_at)
        await self._pace.surge()
        before, kept_before = Counter(self._cluster.failures()), self._cluster.kept()
        remark = await fault.inject(self._cluster, random)
        ended_at = monotonic()
        await self._cluster.served_by_all()
        recovery = monotonic() - ended_at
        if fault.may_fail_requests:
            self._troubled_at = monotonic()
        else:
            await self._load.leave_behind(ended_at)
        failed = Counter(self._cluster.failures()) - before
        if not fault.may_fail_requests:
            ours = [each for each in failed if OF_THE_RELEASE not in each]
            self._complaints += [f"{fault.name} failed a request: {each}" for each in ours]
        kept = self._cluster.kept() - kept_before
        counts = f"{monotonic() - began:>5.0f} s{failed.total():>7,}{kept:>7,}"
        return f"{remark:<30}{counts}{recovery:>10.1f} s{self._load.acknowledged:>14,}"

    async def check(self) -> None:
        for outcome in await asyncio.gather(
            *(workload.settle() for workload in self._load.workloads), return_exceptions=True
        ):
            if outcome:
                self._complaints.append(str(outcome))
        for workload in self._load.workloads:
            findings = compare(workload.writes, await workload.stored())
            kinds, balancer = Counter(finding.kind for finding in findings), workload.balancer
            self._result.writes[workload.name] = {
                "acknowledged": workload.acknowledged,
                "failed": len(balancer.failures),
                "kept": balancer.kept,
                "excused": balancer.excused,
            } | {kind: kinds[kind] for kind in KINDS}
            self._complaints += [f"{kind}: {key}: {part!r:.200}" for kind, key, part in findings]
            self._complaints += await workload.complaints()
        show_writes(self._result.writes)

    async def plant(self) -> None:
        workloads = self._load.workloads
        called_back = [workload for workload in workloads if isinstance(workload, Callbacks)]
        # These first, since a planted double can leave a table unfit for writing.
        in_callbacks = await plants.in_callbacks(self._cluster, called_back)
        for heads, results in (
            (["a loss", "a double"], await plants.in_stores(workloads)),
            (["a refusal", "an old value"], in_callbacks),
        ):
            row("\nplanted in", heads)
            for service, caught in results.items():
                row(service, ["caught" if each else "MISSED" for each in caught])
