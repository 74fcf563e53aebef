from hypothesis import given
from hypothesis import strategies as st

from services.vocab.offsets import locate

offsets = st.none() | st.integers(-2, 14)


@given(st.text("가나🙂", min_size=1, max_size=3), st.text("가나🙂", max_size=12), offsets, offsets)
def test_a_word_in_the_sentence_is_placed_on_its_best_occurrence(word, sentence, start, end):
    occurrences = [n for n in range(len(sentence)) if sentence.startswith(word, n)]
    usable_start = start is not None and start >= 0
    valid = usable_start and end is not None and end > start

    if occurrences:
        best = min(occurrences, key=lambda n: abs(n - start)) if valid else occurrences[0]
        expected = (best, best + len(word))
    else:
        expected = (start, end if valid else start + len(word)) if usable_start else None

    assert locate(word, sentence, start, end) == expected
