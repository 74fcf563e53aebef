import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.docs.memos.tasks import state_after, tasks_of, with_mark


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("- [ ] a\r\n* [x] b\r+ [X] c\n1. [ ] d\n2) [ ] e\n> - [ ] f\n- - [ ] g", "abcdefg"),
        ("- [ ] a\n  - [ ] b\n      - [ ] c\n\t- [ ] d\n\n    - [ ] e", "abcde"),
        ("할 일\n    - [ ] a\n\u3000- [ ] b\n-  [ ]c", "abc"),
        ("```\n- [ ] x\n```\n- [ ] a\n~~~\n- [ ] x", "a"),
        ("````\n```\n- [ ] x\n```\n````\n- [ ] a", "a"),
        ("- [ ] a\n  ```\n  - [ ] x\n  ```\n- [ ] b", "ab"),
        ("```inline```\n- [ ] a", "a"),
        ("글\n\n    - [ ] x\n\n- [ ] a", "a"),
        ("글\u2028글\f글\n- [ ] a\n```\n- [ ] x\n```", "a"),
        ("- [x](https://a.kr)\n[ ] x\n글 - [ ] x\n- [y] x\n`- [ ] x`", ""),
    ],
)
def test_tasks_are_read_as_people_write_them(text, labels):
    assert [task.label for task in tasks_of(text)] == list(labels)


@pytest.mark.parametrize(
    ("old", "new", "times"),
    [
        ("xa _b xc", "_z xc _b xa", {1: "t2", 3: "t0"}),
        ("xa xb", "xb", {0: "t1"}),
        ("xa xa", "_a xa", {1: "t1"}),
        ("xa _a", "_a xa", {1: "t0"}),
        ("xa _b", "xA _b", {0: "t0"}),
        ("xa _b", "xb", {0: "now"}),
        ("xa", "xz xa", {0: "now", 1: "t0"}),
        ("xa", "_a", {}),
    ],
)
def test_a_checked_time_follows_its_task(old, new, times):
    old, new = (
        "\n".join(f"- [{mark}] {label}" for mark, label in each.split()).replace("_", " ")
        for each in (old, new)
    )
    state = {str(t.index): {"checked_at": f"t{t.index}"} for t in tasks_of(old) if t.checked}
    expected = {str(index): {"checked_at": time} for index, time in times.items()}
    assert state_after(old, state, new, "now") == expected


# `{}` is the mark of a real task.
BLOCKS = [
    "- [{}] 우유",
    "1. [{}] a - [ ] b",
    "* 목록\n    * [{}] 안",
    "- 목록\n\t- [{}] 안  ",
    "> - [{}] 인용",
    "```\n- [ ] 코드\n```",
    "- 목록\n  ~~~\n  - [x] 코드\n  ~~~",
    "# 제목\n\n    - [ ] 코드",
    "글 [ ] 😀",
]


@given(st.lists(st.sampled_from(BLOCKS)), st.sampled_from(["\n", "\r\n", "\r"]), st.data())
def test_checking_the_nth_task_changes_its_mark_and_nothing_else(blocks, newline, data):
    form = "\n\n".join(blocks).replace("\n", newline)
    marks = [data.draw(st.sampled_from(" xX")) for _ in range(form.count("{}"))]
    text = form.format(*marks)
    tasks = tasks_of(text)
    assert [task.checked for task in tasks] == [mark != " " for mark in marks]
    for n, task in enumerate(tasks):
        flipped = [*marks[:n], " " if task.checked else "x", *marks[n + 1 :]]
        assert with_mark(text, task, not task.checked) == form.format(*flipped)
        assert with_mark(text, task, task.checked) == text


@given(st.lists(st.booleans(), max_size=12), st.data())
def test_times_survive_any_reordering_with_tasks_added_and_removed(checks, data):
    lines = [f"- [{'x' if checked else ' '}] 일 {n}" for n, checked in enumerate(checks)]
    state = {str(n): {"checked_at": line} for n, line in enumerate(lines) if "[x]" in line}
    shuffled = data.draw(st.permutations([*lines, "- [ ] 새 일"]))[data.draw(st.integers(0, 3)) :]
    assert state_after("\n".join(lines), state, "\n".join(shuffled), "now") == {
        str(n): {"checked_at": line} for n, line in enumerate(shuffled) if "[x]" in line
    }
