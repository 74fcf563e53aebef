"""What a change from one OpenAPI document to another breaks for a caller."""

import re

from tests.compatibility.schemas import ANYTHING, Answers, Requests, resolved

METHODS = ("get", "put", "post", "delete", "options", "head", "patch", "trace")
PLACEHOLDER = re.compile(r"\{(.*?)\}")


def broken_routes(old_document, new_document):
    """One line for each break, and none if every caller of the old document still works."""
    news = _operations(new_document)
    found = []
    for key, old in _operations(old_document).items():
        changes = _breaks(old, news[key]) if key in news else ["route: removed"]
        found += [f"{old.name} {change}" for change in changes]
    return found


class Operation:
    def __init__(self, document, path, method):
        item = document["paths"][path]
        spec = item[method]
        self.document, self.name = document, f"{method.upper()} {path}"
        self.body = resolved(document, spec.get("requestBody", {}))
        self.answers = {status: resolved(document, to) for status, to in spec["responses"].items()}

        self.parameters = {}
        for parameter in (*item.get("parameters", ()), *spec.get("parameters", ())):
            parameter = resolved(document, parameter)
            place, name = parameter["in"], parameter["name"]
            # A caller never sends a path parameter's name, and a header's has no case.
            if place == "path":
                name = PLACEHOLDER.findall(path).index(name) + 1
            self.parameters[f"{place} {name.lower() if place == 'header' else name}"] = parameter

        schemes = document.get("components", {}).get("securitySchemes", {})
        self.ways_in = [
            {
                tuple(schemes[name].get(key) for key in ("type", "scheme", "in", "name"))
                for name in way
            }
            for way in spec.get("security", document.get("security")) or [{}]
        ]


def _operations(document):
    return {
        (method, PLACEHOLDER.sub("{}", path)): Operation(document, path, method)
        for path, item in document["paths"].items()
        for method in METHODS
        if method in item
    }


def _breaks(old, new):
    yield from _request_breaks(old, new, Requests(old.document, new.document))
    yield from _answer_breaks(old, new, Answers(old.document, new.document))


def _request_breaks(old, new, requests):
    if not all(any(needed <= held for needed in new.ways_in) for held in old.ways_in):
        yield "credentials: others are needed"
    for name, parameter in old.parameters.items():
        if name in new.parameters:
            yield from requests.breaks(_schema(parameter), _schema(new.parameters[name]), name)
        else:
            yield f"{name}: removed"
    for name, parameter in new.parameters.items():
        if parameter.get("required") and not old.parameters.get(name, {}).get("required"):
            yield f"{name}: now required"
    if new.body.get("required") and not old.body.get("required"):
        yield "body: now required"
    yield from _part_breaks(old.body, new.body, "content", requests, "body")


def _answer_breaks(old, new, answers):
    for status, answer in old.answers.items():
        if status in new.answers:
            for part in ("content", "headers"):
                yield from _part_breaks(answer, new.answers[status], part, answers, status)
        else:
            yield f"{status}: removed"


def _part_breaks(old, new, part, comparison, where):
    """`part` maps media types, or header names, to what has a schema."""
    olds, news = ({name.lower(): to for name, to in of.get(part, {}).items()} for of in (old, new))
    for name, described in olds.items():
        if name in news:
            place = where if name == "application/json" else f"{where} {name}"
            yield from comparison.breaks(_schema(described), _schema(news[name]), place)
        else:
            yield f"{where} {name}: removed"


def _schema(described):
    return described.get("schema", ANYTHING)
