import asyncio
from datetime import UTC, datetime, timedelta

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.services.ledger.tokens.model import ALLOWED, DRAWS_ON, Model
from tests.services.ledger.users import User, audit, verified

KEYS = st.sampled_from([f"one-of-a-few-keys-{number}" for number in range(12)])
OPS = st.sampled_from(["reserve", "finalize", "release"])
REASONS = st.sampled_from(["chat_deep", "chat_deep", "report_pdf"])
AMOUNTS = st.sampled_from([1, 2, 6, 10])
PLANS = st.sampled_from(list(ALLOWED))
WAITS = [timedelta(minutes=1), timedelta(minutes=14), *(timedelta(days) for days in (1, 2, 30))]
A_MINUTE_TO_MIDNIGHT = datetime(2026, 3, 30, 14, 59, tzinfo=UTC)


async def test_the_ledger_does_what_a_model_of_the_rules_does(ledger, clock, sweep):
    loop = asyncio.get_running_loop()

    def run(call):
        return asyncio.run_coroutine_threadsafe(call, loop).result()

    class Ledger(RuleBasedStateMachine):
        @initialize(plan=PLANS)
        def begin(self, plan):
            clock.now = A_MINUTE_TO_MIDNIGHT
            self.user, self.model = User(ledger), Model(clock)
            self.change_plan(plan)

        @rule(op=OPS, key=KEYS, reason=REASONS, amount=AMOUNTS)
        def consume(self, op, key, reason, amount):
            answer = run(self.user.send(op, key, reason=reason, amount=amount))
            expected = self.model.consume(op, key, reason, amount)
            if isinstance(expected, int):
                assert answer.status_code == expected
            else:
                body = verified(answer)
                assert (body["status"], body["state"]) == expected
                left = body["deep_daily_left"], body["deep_monthly_left"], body["balance"]
                assert left == self.left()

        @rule(key=KEYS, reason=REASONS, amount=AMOUNTS)
        def reserve(self, key, reason, amount):
            self.consume("reserve", key, reason, amount)

        @precondition(lambda self: self.reservations())
        @rule(op=OPS, data=st.data())
        def settle_or_repeat(self, op, data):
            self.consume(op, *data.draw(st.sampled_from(self.reservations())))

        @rule(key=KEYS, kind=st.sampled_from(["chat_token", "pdf_credit"]), amount=AMOUNTS)
        def grant(self, key, kind, amount):
            answer = run(self.user.send_grant(amount, key, kind=kind))
            outcome = verified(answer)["granted"] if answer.is_success else answer.status_code
            assert outcome == self.model.grant(key, kind, amount)

        @rule(plan=PLANS)
        def change_plan(self, plan):
            self.model.plan = plan
            run(self.user.move_to(plan))

        @rule(time=st.sampled_from(WAITS), swept=st.booleans())
        def wait(self, time, swept):
            clock.now += time
            if swept:
                self.model.sweep()
                run(sweep())

        @invariant()
        def entitlements_agree(self):
            has, model = run(self.user.entitlements()), self.model
            left = has["deep_daily_left"], has["deep_monthly_left"], has["chat_token_balance"]
            assert (has["plan"], left) == (model.plan, self.left())
            assert has["pdf_credits"] == model.left("pdfs") + model.balance("pdf_credit")

        def teardown(self):
            assert run(audit(ledger)) == {"ok": True, "mismatches": []}

        def left(self):
            model = self.model
            return model.left("daily"), model.left("monthly"), model.balance("chat_token")

        def reservations(self):
            keys = self.model.keys.items()
            return [(key, of.reason, of.amount) for key, of in keys if of.reason in DRAWS_ON]

    await asyncio.to_thread(
        run_state_machine_as_test,
        Ledger,
        settings=settings(max_examples=30, stateful_step_count=40),
    )
