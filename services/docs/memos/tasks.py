"""A memo's checkboxes. The text says which are checked; the state beside it says since when."""

import re
from collections import Counter
from collections.abc import Callable, Hashable

from msgspec import Struct

from services.docs.instants import Instant
from services.docs.memos.markdown import code_lines
from services.docs.text import one_line

TaskState = dict[str, dict[str, Instant]]

# Only these end a line in Markdown; `str.splitlines` knows more.
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
# Looser than CommonMark about indentation, as people are. `- [x](url)` is a link.
_TASK = re.compile(r"(?:[\s>]*+(?:[-*+]|[0-9]{1,9}[.)])\s)++\s*+\[(?P<mark>[ xX])\](?!\()")


class Task(Struct, frozen=True):
    index: int
    mark_at: int
    checked: bool
    label: str
    # How many earlier tasks have the same label.
    repeat: int


def tasks_of(text: str) -> list[Task]:
    code = code_lines(text)
    tasks: list[Task] = []
    seen: Counter[str] = Counter()
    for number, line in enumerate(_LINE.finditer(text)):
        if number not in code and (box := _TASK.match(line[1])):
            label = one_line(line[1][box.end() :])
            mark_at = line.start() + box.start("mark")
            tasks.append(Task(len(tasks), mark_at, box["mark"] != " ", label, seen[label]))
            seen[label] += 1
    return tasks


def with_mark(text: str, task: Task, checked: bool) -> str:
    if task.checked == checked:
        return text
    return f"{text[: task.mark_at]}{'x' if checked else ' '}{text[task.mark_at + 1 :]}"


def state_after(old_text: str, state: TaskState, new_text: str, now: Instant) -> TaskState:
    """An entry for each checked task. One checked before keeps its time, wherever it moved."""
    old, new = tasks_of(old_text), tasks_of(new_text)
    old_labels, new_labels = {task.label for task in old}, {task.label for task in new}
    gone = {task for task in old if task.checked and str(task.index) in state}
    come = [task for task in new if task.checked]
    kept: TaskState = {}

    def pair(by: Callable[[Task], Hashable]) -> None:
        waiting: dict[Hashable, list[Task]] = {}
        for task in sorted(gone, key=lambda task: -task.index):
            waiting.setdefault(by(task), []).append(task)
        for task in come:
            if str(task.index) not in kept and (earlier := waiting.get(by(task))):
                kept[str(task.index)] = state[str(earlier[-1].index)]
                gone.remove(earlier.pop())

    pair(lambda task: (task.label, task.repeat))
    pair(lambda task: task.label)
    # Reworded: in the same place, under a label that only one of the two texts has.
    in_both = old_labels & new_labels
    pair(lambda task: task.label if task.label in in_both else task.index)
    return {str(task.index): kept.get(str(task.index), {"checked_at": now}) for task in come}
