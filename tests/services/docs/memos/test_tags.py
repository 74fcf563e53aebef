import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.docs.memos.tags import MAX_TAGS, tags_of


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("#장보기 우유, #to-do. (#업무/회의) #3분기!", ["장보기", "to-do", "업무/회의", "3분기"]),
        ("#여행#제주\r\n#ㅋㅋ\u3000#हिन्दी", ["여행", "제주", "ㅋㅋ", "हिन्दी"]),
        ("#Work #work #WORK", ["Work"]),
        ("**#굵게** _#기울임_ #my_tag_name", ["굵게", "기울임", "my_tag_name"]),
        ("# 제목\n## Title ##\n##붙인제목", []),
        ("# 회의 #업무", ["업무"]),
        ("- [ ] 우유 #장보기\n    - #nested\n> #quoted", ["장보기", "nested", "quoted"]),
        ("https://a.kr/#top https://a.kr/?q=#x a.kr/b-#c <https://a.kr/(b)#d> [글](#절)", []),
        ("[글](https://a.kr/#top)#뒤 [#안](x)", ["뒤", "안"]),
        ("`#a` ``x ` #b``\n```c\n#include\n```\n~~~\n#c\n~~~\n\n    #d", []),
        ("a lone ` #tag", ["tag"]),
        ("<div>\n#tag", ["tag"]),
        (r"C# F#m #1 #2026-06 \#escaped &#xAC00; # #" + "a" * 101, []),
    ],
)
def test_tags_are_read_as_people_write_them(text, tags):
    assert tags_of(text) == tags


def test_the_first_hundred_tags_are_kept():
    tags = [f"t{n}" for n in range(MAX_TAGS + 1)]
    assert tags_of(" ".join(f"#{tag}" for tag in tags)) == tags[:MAX_TAGS]


WORDS = st.text("가나힣abz", min_size=1, max_size=4)
TAGGED = ["#{}", "글 #{}, 글", "(#{})", "**#{}**", "- [ ] #{}", "> #{}", "## 제목 #{}"]
UNTAGGED = ["# {}", "`#{}`", "```\n#{}\n```", "https://a.kr/?b=#{}", "[글](#{})", "a#{}", r"\#{}"]


@given(
    st.lists(st.tuples(st.sampled_from(TAGGED + UNTAGGED), WORDS)), st.sampled_from(["\n", "\r\n"])
)
def test_a_word_is_a_tag_exactly_where_it_was_written_as_one(parts, newline):
    text = "\n\n".join(form.format(word) for form, word in parts).replace("\n", newline)
    assert tags_of(text) == list(dict.fromkeys(word for form, word in parts if form in TAGGED))


@given(st.text("#가aA1_-/ \n`*[]()\\"))
def test_tags_written_out_again_are_the_same_tags(text):
    tags = tags_of(text)
    assert tags_of(" ".join(f"#{tag}" for tag in tags).replace("_", r"\_")) == tags
