from tests.services.docs.news.publisher import item, rss
from tests.services.docs.test_answers import SHAPES, check

SHAPES |= {
    "Digest": """
        digest_date:date window_start:time window_end:time decay_lambda:float total_articles:int
        total_countries:int total_topics:int generation_ms:int? llm_calls:int llm_failures:int
        status:str countries:[CountryGroup]
    """,
    "CountryGroup": "country:str topics:[Topic]",
    "Topic": """
        topic_rank:int topic_label:str summary:str article_ids:[int] articles:[ArticleRef]
        article_count:int importance_score:float raw_weight_sum:float llm_fallback_used:bool
    """,
    "ArticleRef": "id:int title:str?",
    "DigestDate": """
        digest_date:date total_topics:int total_countries:int total_articles:int status:str
    """,
}


async def test_both_routes_answer_in_their_shape_and_only_to_a_user(reader, user):
    await reader.follow(rss(item("기준금리 동결"), item("태풍 상륙", "본문")))
    await reader.digest()
    await user.patch((await reader.articles())[0], title=None)
    for slash in ("", "/"):
        for path, shape in (("/digest", "Digest"), ("/digest/dates", "[DigestDate]")):
            response = await user.get(path + slash)
            check(response.json(), shape)
            assert '"total_topics":2' in response.text
            assert (await user.docs.http.get(f"/api{path}{slash}")).status_code == 401
    absent = await user.get("/digest", date="2020-01-01")
    assert absent.status_code == 404
    check(absent.json(), "Error")
