from tests.services.docs.client import User, jobs_done
from tests.services.docs.news.publisher import Reader, item, rss
from tests.support.clock import FakeClock
from tests.support.model import StandInModel
from tests.support.services import running, standing_in
from tests.support.waiting import eventually


async def test_two_replicas_poll_once_and_make_one_digest_a_day(env, publisher):
    clock = FakeClock()  # noon in Seoul
    model = StandInModel({"label": "금리", "summary": "동결했다."})
    async with standing_in(model) as model.url:
        env = env | model.env | {"DOCS_SWEEP_SECONDS": "0.05", "DOCS_DIGEST_HOUR": "13"}
        async with running("docs", env, clock=clock) as docs, running("docs", env, clock=clock):
            reader = Reader(await User.new(docs), publisher)
            address = await reader.follow(rss(item("기준금리 동결", "본문", date="")))
            await eventually(reader.articles)
            await jobs_done(docs)
            assert (publisher.statuses[address], model.requests) == ([200], [])
            assert (await reader.user.get("/digest")).status_code == 404

            for days, hours in enumerate((1, 24), start=1):
                clock.advance(hours=hours)
                made = f"select count(*) = {days} from digests"
                await eventually(lambda made=made: docs.db.fetchval(made))
                await jobs_done(docs)
                assert len(model.requests) == days
            days = await docs.db.fetch("select digest_date::text from digests order by 1")
            assert [day for (day,) in days] == ["2026-03-10", "2026-03-11"]
