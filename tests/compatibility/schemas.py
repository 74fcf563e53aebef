"""What a change from one JSON Schema to another breaks, for a request or for an answer."""

from math import inf

ANYTHING = {}
TYPES = {str: "string", bool: "boolean", int: "integer", float: "number", type(None): "null"}
FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
# Whether one of these admits all that another did is not worked out, so any new value counts.
RULES = ("pattern", "format", "multipleOf", "uniqueItems", "propertyNames", "not")


def resolved(document, node):
    while "$ref" in node:
        target = document
        for step in node["$ref"].split("/")[1:]:
            target = target[step.replace("~1", "/").replace("~0", "~")]
        node = target | {key: value for key, value in node.items() if key != "$ref"}
    return node


def forms(document, schema):
    """The schema as alternatives, each with one `type` and no reference or union at its top."""
    if isinstance(schema, bool):
        return [{"type": "any"}] if schema else []
    schema = dict(resolved(document, schema))
    if parts := schema.pop("allOf", None):
        for part in parts:
            schema = _merged(schema, resolved(document, part))
        return forms(document, schema)
    if choices := schema.pop("oneOf", None) or schema.pop("anyOf", None):
        merged = [_merged(schema, resolved(document, choice)) for choice in choices]
        return [form for choice in merged for form in forms(document, choice)]
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if "enum" in schema:
        by_type = {}
        for value in schema["enum"]:
            by_type.setdefault(TYPES[type(value)], []).append(value)
        return [schema | {"type": kind, "enum": values} for kind, values in by_type.items()]
    kinds = schema.get("type", "any")
    return [schema | {"type": kind} for kind in ([kinds] if isinstance(kinds, str) else kinds)]


def _merged(one, other):
    properties = one.get("properties", {}) | other.get("properties", {})
    required = [*one.get("required", ()), *other.get("required", ())]
    return one | other | {"properties": properties, "required": required}


class Comparison:
    """Of schemas from two documents. A subclass says which way the values travel."""

    def __init__(self, old_document, new_document):
        self._documents = old_document, new_document
        self._open = set()

    def breaks(self, old, new, where):
        # A pair that is met inside itself is recursive, and the outer visit reports on it.
        pair = id(old), id(new)
        if pair in self._open:
            return []
        self._open.add(pair)
        found = self._between(*map(forms, self._documents, (old, new)), where)
        self._open.remove(pair)
        return list(dict.fromkeys(found))

    def _nearest(self, pairs, where, otherwise):
        """The breaks of the best-matched pair of alternatives."""
        found = [self._within(old, new, where) for old, new in pairs]
        return min(found, key=len, default=[f"{where}: {otherwise}"])

    def _within(self, old, new, where):
        if old["type"] == "null" or "any" in (old["type"], new["type"]):
            return []
        found = [f"{where}{change}" for change in self._changes(old, new)]
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                found += self.breaks(field, new["properties"][name], f"{where}.{name}")
            else:
                found.append(f"{where}.{name}: removed")
        for key, step in (("items", "[]"), ("additionalProperties", ".*")):
            found += self.breaks(old.get(key, ANYTHING), new.get(key, ANYTHING), where + step)
        places = [form.get("prefixItems", ()) for form in (old, new)]
        for place, pair in enumerate(zip(*places, strict=False)):
            found += self.breaks(*pair, f"{where}[{place}]")
        return found


class Requests(Comparison):
    """All that could be sent must still be taken, and mean the same."""

    def _between(self, olds, news, where):
        found = []
        for old in olds:
            takers = {old["type"], "any", "number" if old["type"] == "integer" else "any"}
            pairs = [(old, new) for new in news if new["type"] in takers]
            found += self._nearest(pairs, where, f"no longer takes {old['type']}")
        return found

    def _changes(self, old, new):
        for name in new.get("required", ()):
            if name not in old.get("required", ()):
                yield f".{name}: now required"
        narrowed = [
            *(key for key in FLOORS if new.get(key, -inf) > old.get(key, -inf)),
            *(key for key in CEILINGS if new.get(key, inf) < old.get(key, inf)),
            *(key for key in RULES if key in new and new[key] != old.get(key)),
        ]
        if "enum" in new and not ("enum" in old and set(old["enum"]) <= set(new["enum"])):
            narrowed.append("enum")
        yield from (f": narrower {key}" for key in narrowed)
        if "default" in old and old["default"] != new.get("default"):
            yield ": another default"


class Answers(Comparison):
    """All that came must still come, in the same type. Fields and enum values may be added."""

    def _between(self, olds, news, where):
        if any(old["type"] == "any" for old in olds):
            return []
        found = []
        for new in news:
            pairs = [(old, new) for old in olds if old["type"] == new["type"]]
            found += self._nearest(pairs, where, f"may now be {new['type']}")
        for old in olds:
            pairs = [(old, new) for new in news if old["type"] == new["type"]]
            if old["type"] != "null":
                found += self._nearest(pairs, where, f"is no longer {old['type']}")
        return found

    def _changes(self, old, new):
        for name in old.get("required", ()):
            if name in new.get("properties", {}) and name not in new.get("required", ()):
                yield f".{name}: now optional"
        if "format" in old and old["format"] != new.get("format"):
            yield ": another format"
        for value in old.get("enum", ()):
            if value not in new.get("enum", [value]):
                yield f": is never {value!r}"
        if len(new.get("prefixItems", ())) < len(old.get("prefixItems", ())):
            yield ": fewer items"
