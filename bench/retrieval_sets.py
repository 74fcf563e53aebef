"""Public questions, each with the text that answers it. Every reader names its source.

Most sets have two parts that share no text: 0 to tune on, and 1 to report on.
"""

import csv
import json
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, NoReturn


class Case(NamedTuple):
    question: str
    text: str
    # Where the set has them: the answer's own words, and the article that the text is from.
    answer: str = ""
    subject: str = ""


def korquad(path: Path, _: int) -> Iterator[Case]:
    """KorQuAD_v1.0_dev.json in github.com/korquad/korquad.github.io (LG CNS, CC BY-ND 2.0 KR).

    Its even articles, whichever part is asked for: the odd ones are held out from this project.
    """
    return _in_squad_format(json.loads(path.read_bytes())["data"][::2])


def xquad(path: Path, _: int) -> Iterator[Case]:
    """English questions on Wikipedia (Artetxe and others, from SQuAD, CC BY-SA 4.0).

    xquad.en.json in github.com/google-deepmind/xquad. One part, to report on.
    """
    return _in_squad_format(json.loads(path.read_bytes())["data"])


def klue(path: Path, part: int) -> Iterator[Case]:
    """240 questions of KLUE-MRC (Park and others, CC BY-SA 4.0), written to avoid the text's words.

    The rows of data/train_dataset/validation/dataset.arrow in
    github.com/iamzieun/Boostcamp-Lv2-ODQA, saved as a JSON list.
    """
    rows = json.loads(path.read_bytes())
    titles = [*dict.fromkeys(row["title"] for row in rows)][part::2]
    for row in rows:
        if row["title"] in titles:
            answer = row["answers"]["text"][0]
            yield Case(row["question"], row["context"].replace("\\n", "\n"), answer, row["title"])


def seniors(path: Path, _: int) -> Iterator[Case]:
    """Spoken questions on old-age welfare, by KW-SWTG, on the Ministry of Government Legislation's
    texts. modelTrain_Test/QA.csv in github.com/KW-SWTG/Chatbot_Dataset. One part, to report on.
    """
    for row in _rows(path):
        yield Case(row["Q"], row["paragraph"], row["A"])


def law(path: Path, part: int) -> Iterator[Case]:
    """The same ministry's guides to welfare law, with each section's heading as its keywords.

    The folder Crawler/file_ver2/복지 in github.com/KW-SWTG/Chatbot_Dataset.
    """
    for guide in sorted(path.glob("*.csv"))[part::2]:
        for row in _rows(guide):
            if row["paragraph"].strip() and row["cate2"].strip():
                yield Case(row["cate2"], row["paragraph"])


def shop(path: Path, part: int) -> Iterator[Case]:
    """A quarter of Naver Smart Store's help pages, each found by its question.

    final_result.pkl in github.com/kwakeunji/chatbot.
    """
    with path.open("rb") as file:
        pages: dict[str, str] = _PlainData(file).load()
    for question, page in [*pages.items()][part::4]:
        if text := page.partition("위 도움말이 도움이 되었나요?")[0].strip():
            yield Case(question, text)


def interiors(path: Path, part: int) -> Iterator[Case]:
    """Hansol Deco's questions on building and wallpaper, from a Dacon contest.

    data/train.csv in github.com/voxmvnt/XwenA.
    """
    for row in _rows(path)[part::2]:
        yield Case(row["질문_1"], row["답변_2"])
        yield Case(row["질문_2"], row["답변_2"])


SETS: dict[str, Callable[[Path, int], Iterator[Case]]] = {
    read.__name__: read for read in (korquad, xquad, klue, seniors, law, shop, interiors)
}


class _PlainData(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"the file would run {module}.{name}")


def _in_squad_format(articles: list[Any]) -> Iterator[Case]:
    for article in articles:
        for paragraph in article["paragraphs"]:
            for asked in paragraph["qas"]:
                answer = asked["answers"][0]["text"]
                yield Case(asked["question"], paragraph["context"], answer, article["title"])


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [*csv.DictReader(file)]
