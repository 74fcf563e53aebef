import json

from cli.demo.clients import Env
from cli.demo.guide import Guide
from cli.demo.samples import QUESTION


def visit(guide: Guide, _: Env) -> None:
    guide.step("Ask a question, and read the answer as it streams")
    question = {"text": QUESTION, "newSession": True}
    answer = guide.send("POST", "/api/conversations?isStream=true&format=named", json=question)
    text, names = _read(answer.text)
    guide.expect("the last event", names[-1:], ["[DONE]"])
    guide.expect("a failure", "error" in names or not text, False)


def _read(stream: str) -> tuple[str, list[str]]:
    text, names = "", []
    for block in stream.split("\n\n"):
        fields = dict(line.split(": ", 1) for line in block.split("\n") if line)
        if name := fields.get("event"):
            names.append(name)
        if name in ("message", "replace"):
            text = (text if name == "message" else "") + json.loads(fields["data"])["content"]
    return text, names
