"""Each kind of break is caught, and each kind of addition passes."""

from copy import deepcopy

import pytest

from tests.compatibility.routes import broken_routes

TEXT, WHOLE, NUMBER, NULL = ({"type": kind} for kind in ("string", "integer", "number", "null"))
GONE = object()


def ref(name):
    return {"$ref": f"#/components/schemas/{name}"}


def record(*required, **properties):
    return {"type": "object", "properties": properties, "required": list(required)}


def array(items):
    return {"type": "array", "items": items}


def either(*choices):
    return {"oneOf": list(choices)}


def body(schema):
    return {"content": {"application/json": {"schema": schema}}}


def document(sent=TEXT, answered=TEXT, **schemas):
    operation = {
        "parameters": [
            {"in": "path", "name": "id", "required": True, "schema": WHOLE},
            {"in": "query", "name": "limit", "schema": WHOLE | {"maximum": 100}},
            {"in": "header", "name": "Range", "schema": TEXT},
        ],
        "requestBody": body(sent),
        "responses": {"200": body(answered) | {"headers": {"ETag": {"schema": TEXT}}}, "4XX": {}},
        "security": [{"key": []}],
    }
    key = {"type": "apiKey", "in": "header", "name": "X-Key"}
    return {
        "paths": {"/a/{id}": {"put": operation}, "/b": {"get": {"responses": {}}}},
        "components": {"schemas": schemas, "securitySchemes": {"key": key}},
    }


def changed(steps, value):
    node = new = deepcopy(document())
    for step in steps[:-1]:
        node = node[step]
    if value is GONE:
        del node[steps[-1]]
    elif isinstance(node, list):
        node.append(value)
    else:
        node[steps[-1]] = value
    return new


def found(old, new):
    return [line.removeprefix("PUT /a/{id} ") for line in broken_routes(old, new)]


PUT = ("paths", "/a/{id}", "put")
LIMIT = (*PUT, "parameters", 1)
OK = (*PUT, "responses", "200")
PAGE = {"in": "query", "name": "page", "schema": WHOLE}


@pytest.mark.parametrize(
    ("steps", "value", "expected"),
    [
        (("paths", "/b"), GONE, "GET /b route: removed"),
        (PUT, GONE, "route: removed"),
        (LIMIT, GONE, "query limit: removed"),
        ((*LIMIT, "in"), "header", "query limit: removed"),
        ((*LIMIT, "required"), True, "query limit: now required"),
        ((*LIMIT, "schema"), TEXT, "query limit: no longer takes integer"),
        ((*LIMIT, "schema", "maximum"), 99, "query limit: narrower maximum"),
        ((*PUT, "parameters", 3), PAGE | {"required": True}, "query page: now required"),
        ((*PUT, "requestBody", "required"), True, "body: now required"),
        ((*PUT, "requestBody"), GONE, "body application/json: removed"),
        ((*PUT, "responses", "4XX"), GONE, "4XX: removed"),
        ((*OK, "content"), {"text/plain": {}}, "200 application/json: removed"),
        ((*OK, "headers"), GONE, "200 etag: removed"),
        (("components", "securitySchemes", "key", "name"), "K", "credentials: others are needed"),
        (
            ("paths", "/b", "get", "security"),
            [{"key": []}],
            "GET /b credentials: others are needed",
        ),
        (("paths", "/c"), {"get": {"responses": {}}}, None),
        (("paths", "/b", "post"), {"responses": {}}, None),
        ((*PUT, "parameters", 3), PAGE, None),
        ((*PUT, "parameters", 2, "name"), "range", None),
        ((*PUT, "responses", "206"), {}, None),
        ((*PUT, "security"), GONE, None),
        ((*PUT, "summary"), "Reworded", None),
    ],
)
def test_a_change_to_a_route(steps, value, expected):
    assert found(document(), changed(steps, value)) == ([expected] if expected else [])


def test_a_path_parameter_may_be_renamed():
    new = changed((*PUT, "parameters", 0, "name"), "number")
    new["paths"]["/a/{number}"] = new["paths"].pop("/a/{id}")
    assert found(document(), new) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (record(a=TEXT), record(), ".a: removed"),
        (record(a=TEXT), record(a=WHOLE), ".a: no longer takes string"),
        (record(a=TEXT), record("a", a=TEXT), ".a: now required"),
        (record(), record("a", a=TEXT), ".a: now required"),
        (record(), record() | {"additionalProperties": False}, ".*: no longer takes any"),
        (either(TEXT, NULL), TEXT, ": no longer takes null"),
        (NUMBER, WHOLE, ": no longer takes number"),
        ({}, TEXT, ": no longer takes any"),
        (TEXT, TEXT | {"maxLength": 9}, ": narrower maxLength"),
        (WHOLE | {"minimum": 0}, WHOLE | {"minimum": 1}, ": narrower minimum"),
        (TEXT, TEXT | {"pattern": "^a"}, ": narrower pattern"),
        (TEXT, TEXT | {"format": "uuid"}, ": narrower format"),
        (TEXT, {"enum": ["a"]}, ": narrower enum"),
        ({"enum": ["a", "b"]}, {"const": "a"}, ": narrower enum"),
        (WHOLE | {"default": 1}, WHOLE | {"default": 2}, ": another default"),
        (array(TEXT), array(WHOLE), "[]: no longer takes string"),
        (either(record(a=TEXT), NULL), either(record(), NULL), ".a: removed"),
        ({"allOf": [record(a=TEXT), record(b=TEXT)]}, record(b=TEXT), ".a: removed"),
        (record("a", a=TEXT), record(a=TEXT, b=TEXT), None),
        (TEXT, either(NULL, WHOLE, TEXT), None),
        (either(TEXT, NULL), {"type": ["null", "string"]}, None),
        (WHOLE | {"minimum": 1, "maximum": 5}, NUMBER | {"maximum": 6}, None),
        ({"const": "a"}, {"enum": ["b", "a"]}, None),
        (record("a", a=TEXT), {}, None),
    ],
)
def test_a_change_to_a_request(old, new, expected):
    breaks = found(document(ref("Old"), Old=old), document(ref("Renamed"), Renamed=new))
    assert breaks == ([f"body{expected}"] if expected else [])


def mapping(values):
    return {"type": "object", "additionalProperties": values}


def row(*items):
    return {"type": "array", "prefixItems": list(items)}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (record("a", a=TEXT), record(), [".a: removed"]),
        (record(a=TEXT), record(), [".a: removed"]),
        (record("a", a=TEXT), record(a=TEXT), [".a: now optional"]),
        (record(a=TEXT), record(a=either(TEXT, NULL)), [".a: may now be null"]),
        (TEXT, {"type": ["string", "null"]}, [": may now be null"]),
        ({"enum": ["a"]}, {"enum": ["a", None]}, [": may now be null"]),
        (WHOLE, NUMBER, [": may now be number", ": is no longer integer"]),
        (TEXT, {}, [": may now be any", ": is no longer string"]),
        (either(TEXT, NULL), NULL, [": is no longer string"]),
        (TEXT | {"format": "date"}, TEXT | {"format": "date-time"}, [": another format"]),
        ({"enum": ["a", "b"]}, {"enum": ["a", "c"]}, [": is never 'b'"]),
        (array(record(a=TEXT)), array(record()), ["[].a: removed"]),
        (mapping(record(a=TEXT)), mapping(record()), [".*.a: removed"]),
        (row(TEXT, TEXT), row(either(TEXT, NULL)), [": fewer items", "[0]: may now be null"]),
        (either(record(a=TEXT), record(b=TEXT)), record(a=TEXT), [".b: removed"]),
        (either(record(a=TEXT), record(b=TEXT)), either(record(b=TEXT), record(a=TEXT)), []),
        (record(a=TEXT), record("a", "b", a=TEXT, b=TEXT), []),
        (either(TEXT, NULL), TEXT, []),
        ({"enum": ["a"]}, {"enum": ["a", "b"]}, []),
        ({}, record(a=TEXT), []),
    ],
)
def test_a_change_to_an_answer(old, new, expected):
    breaks = found(document(TEXT, ref("Old"), Old=old), document(TEXT, ref("New"), New=new))
    assert breaks == [f"200{each}" for each in expected]


def test_recursive_schemas_are_compared_to_the_end():
    def tree(**fields):
        node = record(children=array(ref("Node")), link=either(ref("Link"), NULL))
        return document(ref("Node"), ref("Node"), Node=node, Link=record(to=ref("Node"), **fields))

    assert found(tree(label=TEXT), tree(label=TEXT, added=TEXT)) == []
    breaks = found(tree(label=TEXT), tree())
    assert {"body.link.label: removed", "200.link.label: removed"} <= set(breaks)
    assert all(line.endswith(".link.label: removed") for line in breaks)


def test_a_schema_that_is_used_twice_is_reported_in_both_places():
    def pair(part):
        return document(TEXT, record(a=ref("Part"), b=ref("Part")), Part=part)

    assert found(pair(record(x=TEXT)), pair(record())) == ["200.a.x: removed", "200.b.x: removed"]
