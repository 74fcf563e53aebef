"""The PromQL of the alerts and the dashboard, and what it names that no service emits."""

import json
import re

import httpx
import promql_parser
from prometheus_client.parser import text_string_to_metric_families

from cli.catalogue import SERVICES
from tests.deploy.manifests import ROOT
from tests.deploy.promtool import RULES

PANELS = json.loads((ROOT / "k8s/monitoring/dashboard.json").read_text())["panels"]
EXPRESSIONS = [rule["expr"] for rule in RULES] + [
    target["expr"].replace("$__rate_interval", "1m")
    for panel in PANELS
    for target in panel.get("targets", ())
]


def emitted(env):
    """Each series of a running mesh, with the labels that the scrape adds."""
    found = []
    for name, service in SERVICES.items():
        url = f"{env[service.variable('URL')]}/metrics"
        scraped = {"job": "quintet", "service": name}
        found.append(("up", scraped))
        for family in text_string_to_metric_families(
            httpx.get(url, timeout=60, trust_env=False).text
        ):
            found += [(sample.name, sample.labels | scraped) for sample in family.samples]
    return found


def unknown_in(expression, series):
    """The selectors that match no series, or are grouped by a label that they lack."""
    selectors = []

    def visit(node):
        if isinstance(node, promql_parser.VectorSelector | promql_parser.MatrixSelector):
            selectors.append(getattr(node, "vector_selector", node))

    promql_parser.walk(promql_parser.parse(expression), visit)
    assert selectors
    grouped = set(re.findall(r"\w+", " ".join(re.findall(r"by \(([^)]*)\)", expression))))

    def matches(selector, name, labels):
        matchers = selector.matchers.matchers
        exact = {
            each.name: each.value for each in matchers if each.op == promql_parser.MatchOp.Equal
        }
        named = grouped | {each.name for each in matchers}
        return name == selector.name and named <= labels.keys() and exact.items() <= labels.items()

    return [each.name for each in selectors if not any(matches(each, *one) for one in series)]
