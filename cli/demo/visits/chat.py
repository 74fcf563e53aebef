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

    guide.step("Come back after event 5, and read on")
    conversation = f"/api/conversations/{answer.headers['X-Conversation-Id']}"
    stream = f"{conversation}/messages/{answer.headers['X-Message-Id']}/stream?format=named"
    rest = guide.send("GET", stream, headers={"Last-Event-ID": "5"})
    guide.expect("the rest", _read(rest.text)[1], names[5:])

    guide.step("The conversation holds the same text")
    messages = guide.call("GET", f"{conversation}/messages")["result"]["items"]
    guide.expect("the texts", [each["content"]["text"] for each in messages], [QUESTION, text])


def _read(stream: str) -> tuple[str, list[str]]:
    text, names = "", []
    for block in stream.split("\n\n"):
        fields = dict(line.split(": ", 1) for line in block.split("\n") if line)
        if name := fields.get("event"):
            names.append(name)
        if name in ("message", "replace"):
            text = (text if name == "message" else "") + json.loads(fields["data"])["content"]
    return text, names
