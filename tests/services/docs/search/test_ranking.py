import numpy as np

from services.docs.embeddings.scales import PAIRED, USUAL
from services.docs.embeddings.service import Nearest
from services.docs.indexing import segments
from services.docs.indexing.terms import HANGUL
from services.docs.search import ranking, syntax
from services.docs.search.postings import Postings
from services.docs.search.relevance import RELEVANT
from services.docs.search.scoring import scored
from services.docs.search.tokens import tokens_of

TEXTS = [
    "전자영수증을 다음 달 5일까지 재무팀에 제출한다",
    "연차 휴가는 팀장에게 신청한다",
    "회의록",
]


def found(query, nearest, texts=TEXTS, documents=(1, 2, 3), scale=USUAL):
    packed = segments.build(texts)
    members = np.array(
        [*zip(range(1, 99), documents, packed.lengths, strict=False)], segments.MEMBER
    )
    head = segments.Head(1, packed.size, len(packed.terms), members, packed.edition)
    index, tokens = Postings([head], np.array([]), []), tokens_of(query, None)
    terms = [HANGUL, *{term for token in tokens for term in token.terms}]
    index.add(terms, [(head, b"".join(packed.terms), b"".join(packed.postings))])
    scores = scored(syntax.plain(query), tokens, index, Nearest(nearest, scale), "hybrid")
    return index.chunks[ranking.best_chunks(index, scores.scores, 10)[0]].tolist(), scores.relevance


def test_words_that_match_well_outrank_meaning():
    assert found("영수증 제출", {1: 0.2, 2: 0.8, 3: 0.3})[0][0] == 1


def test_repeating_one_keyword_does_not_make_up_for_the_other():
    texts = ["rent rent rent rent", "the rent is due with the deposit", "deposit slip"]
    assert found("rent deposit", {}, texts)[0][0] == 2


def test_several_rare_words_outrank_a_text_on_the_same_subject():
    texts = ["Kim signed the Busan treaty", "The other treaty was signed", "Minutes"]
    nearest = {1: 0.2, 2: 0.9, 3: 0.1}
    assert found("when did Kim sign the Busan treaty", nearest, texts, scale=PAIRED)[0][0] == 1


def test_a_korean_name_does_not_make_an_english_text_korean():
    texts = ["We stay in Seogwipo (서귀포) for three days, and climb the mountain", "회의록"]
    assert found("제주 여행", {1: 0.4, 2: 0.4}, texts, (1, 2))[0] == [1]


def test_meaning_outranks_a_stray_match():
    assert found("how to take 5 days off", {1: 0.2, 2: 0.6, 3: 0.3})[0][0] == 2


def test_a_question_is_relevant_in_a_tiny_library_and_a_shared_ending_is_not():
    assert found("출장비 영수증은 언제까지 제출해야 하나요?", {})[1].max() >= RELEVANT
    assert found("김치찌개는 어떻게 끓여야 한다고 하나요?", {})[1].max() < RELEVANT


def test_a_whole_match_has_a_relevance_of_one():
    assert found("회의록", {})[1].max() == 1


def test_a_faint_likeness_is_a_result_only_across_languages():
    nearest = {1: 0.2, 2: 0.4, 3: 0.25}
    assert found("화산 폭발", nearest)[0] == []
    assert found("holiday request", nearest)[0] == [2]


def test_words_in_several_sections_count_for_their_document():
    texts = ["대상 청년", "내용 월세", "방법 방문", "청년 월세 이야기", "날씨"]
    assert found("청년 월세 방문", {}, texts, documents=(1, 1, 1, 2, 3))[0][0] in (1, 2, 3)


def test_a_number_is_not_found_by_its_likeness_to_another():
    assert found("010-1234-9999", {1: 0.9})[0] == []


def test_a_long_story_is_found_by_a_few_rare_words_and_not_by_one():
    story = "어제 부산 출장 호텔 택시 점심 저녁 커피 기차 공항 선물 우산 지갑 가방 안경 시계"
    assert found(f"{story} 영수증 재무팀 제출", {})[0] == [1]
    assert found(f"{story} 영수증", {})[0] == []
