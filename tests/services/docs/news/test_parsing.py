from contextlib import suppress
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.docs.news.identity import articles_of, unseen
from services.docs.news.parsing import items_of
from services.docs.news.schemas import BrokenFeed, Download
from tests.services.docs.news.publisher import item, rss

URL = "https://news.example/feed"
TITLE = "똠방각하 주연 배우, 韓 영화제 수상"


def read(feed, charset=None):
    content = feed.encode() if isinstance(feed, str) else feed
    return items_of(Download(URL, content, charset, None, None), ZoneInfo("Asia/Seoul"))


def distinct(*items):
    return len(unseen(articles_of(read(rss(*items)), URL), set()))


@pytest.mark.parametrize("codec", ["cp949", "utf-8", "utf-8-sig", "utf-16"])
def test_korean_is_read_however_it_is_labelled(codec):
    labels = [None, "EUC-KR", "ks_c_5601-1987", "utf-8", "ISO-8859-1", "nonsense"]
    for in_xml in labels:
        for in_header in labels:
            [found] = read(rss(item(TITLE), label=in_xml).encode(codec), in_header)
            assert found.title == TITLE, (in_xml, in_header)


@pytest.mark.parametrize(
    ("title", "label"),
    [("Été à Genève", "iso-8859-1"), ("Новости дня", "windows-1251"), ("東京の天気", "euc-jp")],
)
def test_other_languages_are_not_taken_for_korean(title, label):
    assert read(rss(item(title), label=label).encode(label))[0].title == title


@pytest.mark.parametrize("codec", ["cp949", "utf-8"])
def test_a_summary_cut_inside_a_character_loses_only_that(codec):
    feed = rss(item(TITLE, "잘린 글")).encode(codec)
    [found] = read(feed.replace("글".encode(codec), "글".encode(codec)[:-1]))
    assert (found.title, found.text) == (TITLE, "잘린")


@pytest.mark.parametrize(
    ("written", "title"),
    [
        ("R&D 예산 & AT&T", "R&D 예산 & AT&T"),
        ("가&middot;나&nbsp;다", "가·나 다"),
        ("a\x0b\x00b &#55357;&#99999999;", "ab \ufffd\ufffd"),
        ("<![CDATA[<속보> Q&A &quot;끝&quot;]]>", '<속보> Q&A "끝"'),
        ("&lt;기생충&gt; 수상, 3 &lt; 4", "<기생충> 수상, 3 < 4"),
        ("<![CDATA[한 줄<br>두 줄]]>", "한 줄 두 줄"),
        ("p<q 일 때", "p<q 일 때"),
        ("<기생충> 수상", "<기생충> 수상"),
        ("&amp;quot;두 번&amp;quot;", '"두 번"'),
        ("\u1112\u1161\u11ab", "한"),
    ],
)
@pytest.mark.parametrize("elsewhere", ["", "<item></oops></item>"])
def test_a_title_is_read_as_its_editor_meant_it(written, title, elsewhere):
    entry = f"<item><title>{written}</title><link>/a?b=1&copy=2&sect=3</link></item>"
    [found] = read(f"\n<b>Warning</b>: cache\n{rss(entry, elsewhere)}")
    assert (found.title, found.link) == (title, "https://news.example/a?b=1&copy=2&sect=3")


def test_a_feed_that_is_cut_short_gives_its_whole_items():
    feed = rss(item("first"), item("second"))
    assert [found.title for found in read(feed[: feed.rindex("<link>")])] == ["first"]


def test_atom_gives_its_fullest_text_without_html():
    [found] = read("""<feed xmlns="http://www.w3.org/2005/Atom"><entry>
        <title>On &lt;b&gt; tags</title><id>tag:news.example,2026:1</id><link href="/1"/>
        <updated>2026-03-10T00:00:00Z</updated><summary>Short</summary>
        <content type="html"><![CDATA[<p>One <b>bold</b> word</p><script>x</script>Two]]></content>
    </entry></feed>""")
    assert (found.title, found.text) == ("On <b> tags", "One bold word\n\nTwo")
    assert found.published_at == datetime(2026, 3, 10, tzinfo=UTC)


def test_tags_that_are_left_open_are_text():
    [found] = read(rss(item("a", "<![if x]><!-- <p>note</p> --><p class='>x<y" + " <a" * 20_000)))
    assert found.text.startswith("x<y <a <a")


def test_only_a_web_address_is_kept_as_the_link():
    feed = rss(item("a", link="javascript:x()"), item("b", link="", guid="17"))
    assert [found.link for found in read(feed)] == [None, None]


@pytest.mark.parametrize(
    "written",
    [
        "Tue, 10 Mar 2026 00:30:00 GMT",
        "Tue, 10 Mar 2026 09:30:00 +0900",
        "Tue, 10 Mar 2026 09:30:00 KST",
        "Tue, 10 Mar 2026 09:30:00",
        "2026-03-10T09:30:00+09:00",
        "2026-03-10 09:30:00",
        "2026.03.10 09:30",
        "2026년 3월 10일 09:30",
    ],
)
def test_a_time_without_a_zone_is_local(written):
    [found] = read(rss(item("a", date=written)))
    assert found.published_at == datetime(2026, 3, 10, 0, 30, tzinfo=UTC)


@pytest.mark.parametrize("written", ["", "어제", "0000-00-00 00:00:00", "1970-01-01T00:00:00Z"])
def test_a_date_that_says_nothing_is_missing(written):
    assert read(rss(item("a", date=written)))[0].published_at is None


def test_an_article_is_known_by_its_link_its_id_or_its_words():
    plain = "https://news.example/view?id=1&page=2"
    tracked = "http://WWW.news.example/view/?utm_source=x&page=2&id=1&fbclid=y&from=rss#top"
    assert distinct(item("a", link=plain), item("a, corrected", link=tracked)) == 1
    assert distinct(item("a", guid="7"), item("a", link=plain, guid="7")) == 1
    assert distinct(item("a", "text"), item("a", "text", link=plain)) == 1
    assert distinct(item("a", link="", date=""), item("a", link="")) == 1


def test_different_articles_stay_apart_in_a_careless_feed():
    view, home = "https://news.example/view", "https://news.example/"
    assert distinct(item("a", link=f"{view}?id=1"), item("a", link=f"{view}?id=2")) == 2
    assert distinct(item("a", link=home), item("b", link=home)) == 2
    assert distinct(item("a", link=view, guid="1"), item("b", link=view, guid="2")) == 2
    assert distinct(item("a", guid="0"), item("b", guid="0")) == 2
    assert distinct(*(item(n, link=f"{view}#{n}", guid=f"{view}#{n}") for n in "ab")) == 2


@given(st.integers(0, 400), st.integers(0, 40), st.binary(max_size=8))
def test_damage_anywhere_gives_storable_items_or_a_reason(start, lost, noise):
    feed = rss(item(TITLE, "<p>본문</p>", date="2026-03-10"), item("b", date="")).encode("cp949")
    with suppress(BrokenFeed):
        for article in articles_of(read(feed[:start] + noise + feed[start + lost :]), URL):
            assert article.marks
            assert b"\0" not in f"{article.item.title}{article.markdown}".encode()
