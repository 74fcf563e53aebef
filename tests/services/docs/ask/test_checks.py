import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.docs.ask.checks import check
from services.docs.ask.quotes import located, sentences
from services.docs.ask.replies import Claim, Reference
from services.docs.search.schemas import Hit, SearchResult

WRAPPED = "The committee has decided that the new travel policy for all staff will\nnot apply."


@pytest.mark.parametrize(
    ("source", "quote", "text", "verdict"),
    [
        ("The fee is **30,000** won.", "the fee is 30,000 won", "Fee is 30000 won.", "confirmed"),
        ("회비는 30,000원이다.", None, "회비는 3만 원입니다.", "confirmed"),
        ("연차는 15일이고, 병가는 30일이다.", None, "연차는 15일이다.", "confirmed"),
        ("연차는 15일이고, 병가는 30일이다.", None, "연차는 30일이다.", "quoted"),
        ("Keep receipts for five years.", "Keep … five years", "Receipts: 5 years.", "quoted"),
        ("The head office is in Seoul.", None, "The head office is in Busan.", "quoted"),
        ("Acme bought Globex.", None, "Globex bought Acme.", "quoted"),
        ("철수가 영희를 고용했다.", None, "철수를 영희가 고용했다.", "quoted"),
        ("If approved, refunds take 3 days.", None, "Refunds take 3 days.", "quoted"),
        ("In 2019, the fee was 5 won.", None, "The fee was 5 won.", "quoted"),
        ("보관 기간은 5년이다.", None, "보관 기간은 5개월이다.", "quoted"),
        ("교환은 가능하지만 환불은 불가하다.", None, "교환은 가능하다.", "quoted"),
        ("교환은 가능하지만 환불은 불가하다.", None, "환불은 가능하다.", "changed_polarity"),
        ("보관은 15년 동안 한다.", "5년 동안", "5년 동안 한다.", "changed_number"),
        ("The rate is 1.5%.", "The rate is 15%", "The rate is 15%.", "misquoted"),
        ("The low was -5 degrees.", None, "The low was 5 degrees.", "changed_number"),
        ("Rent is 5 won. Tax is 9 won.", "Rent is 5 won", "Rent is 9 won.", "changed_number"),
        ("| rent | 5 |\n| tax | 9 |", "rent | 5", "Rent is 9.", "changed_number"),
        ("환불이 가능하지 않다.", "환불이 가능", "환불이 가능하다.", "changed_polarity"),
        ("Pets aren’t allowed.", None, "Pets are allowed.", "changed_polarity"),
        (WRAPPED, None, WRAPPED.partition("\n")[0], "changed_polarity"),
        (WRAPPED, "new travel policy", "The new travel policy will apply.", "changed_polarity"),
        ("보관 기간은 5년이다.", "보관 기간은 5년", "The moon is cheese.", "unrelated"),
    ],
)
def test_the_verdict_on_a_claim(source, quote, text, verdict):
    hit = Hit(SearchResult(id=1, file_format="md", score=1.0), source, 1.0)
    assert check(Claim(text, (Reference(1, quote),)), {1: hit}, source).verdict == verdict


@given(st.text("ab가나 \n\r.*#|-1ﬁß", max_size=80))
def test_each_sentence_is_found_again_however_it_is_spaced(passage):
    for start, end in sentences(passage):
        span = located(" ".join(passage[start:end].upper()), passage)
        assert span is None or span in passage
        assert span or not any(map(str.isalpha, passage[start:end]))
