import re
import subprocess
from importlib import import_module

import kubernetes_validate
import pytest

from cli.catalogue import SERVICES
from tests.deploy.manifests import OVERLAYS, ROOT, environment_of, named, pod_of, render
from tests.support.programs import program

OLDEST_KUBERNETES, NEWEST_KUBERNETES = "1.30", "1.37"
PROBES = ("startupProbe", "livenessProbe", "readinessProbe")
PRIVATE = ("/internal", "/admin", "/metrics", "/healthz", "/readyz", "/actuator", "/schema")
# A worker's callbacks, which come from inside the cluster, and a folder's signed URLs.
ALSO_UNROUTED = ("/api/v1/ai/vocabulary", "/api/credits", "/objects")

FOR_OPERATORS = 15  # connections for commands, backups and superusers

each_service = pytest.mark.parametrize("service", SERVICES)


def settings_of(service):
    dev = render("dev")
    variables = environment_of(dev, pod_of(dev, service)["containers"][0])
    return import_module(f"services.{service}.settings").Settings.from_env(variables)


def is_under(path, prefix):
    return f"{path}/".startswith(f"{prefix.rstrip('/')}/")


def rule_for(service, path):
    """The gateway takes the longest prefix that matches whole segments."""
    rules = {
        match["path"]["value"]: rule
        for rule in named(render("prod"), "HTTPRoute")[service]["spec"]["rules"]
        for match in rule["matches"]
    }
    return rules.get(max((p for p in rules if is_under(path, p)), key=len, default=None))


def test_the_dockerfile_passes_hadolint():
    done = subprocess.run([program("hadolint"), ROOT / "Dockerfile"], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"")


@pytest.mark.parametrize("version", [OLDEST_KUBERNETES, NEWEST_KUBERNETES])
@pytest.mark.parametrize("overlay", OVERLAYS)
def test_an_overlay_fits_the_kubernetes_schemas_strictly(overlay, version):
    for item in render(overlay):
        if item["kind"] != "HTTPRoute":  # a custom resource, which these schemas do not cover
            assert kubernetes_validate.validate(item, version, strict=True) == version


def test_the_schemas_refuse_a_misspelt_field():
    prod = render("prod")
    pod_of(prod, "chat")["containers"][0]["readynessProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError, match="readynessProbe"):
        kubernetes_validate.validate(named(prod, "Deployment")["chat"], NEWEST_KUBERNETES, True)


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_every_pod_meets_the_restricted_level_that_the_namespace_enforces(overlay):
    objects = render(overlay)
    for name in named(objects, "Deployment"):
        pod = pod_of(objects, name)
        assert pod["enableServiceLinks"] is False
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        for container in [*pod.get("initContainers", []), *pod["containers"]]:
            assert container["securityContext"]["allowPrivilegeEscalation"] is False
            assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}


@each_service
def test_a_service_has_all_its_parts_in_production(service):
    prod = render("prod")
    pod, labels = pod_of(prod, service), {"app.kubernetes.io/name": service}
    [container], [migration] = pod["containers"], pod["initContainers"]

    assert migration["image"] == container["image"]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert container["resources"]["limits"]["memory"]
    assert {*PROBES} <= {*container}
    assert pod["serviceAccountName"] in named(prod, "ServiceAccount")
    assert named(prod, "Service")[service]["spec"]["selector"] == labels
    assert named(prod, "PodDisruptionBudget")[service]["spec"]["selector"]["matchLabels"] == labels
    assert named(prod, "NetworkPolicy")[service]["spec"]["podSelector"]["matchLabels"] == labels
    scaled = named(prod, "HorizontalPodAutoscaler")[service]["spec"]["scaleTargetRef"]
    assert scaled["name"] == service


@each_service
def test_the_grace_period_outlasts_the_pause_and_the_drain(service):
    pod = pod_of(render("prod"), service)
    pause = pod["containers"][0]["lifecycle"]["preStop"]["sleep"]["seconds"]
    drain = settings_of(service).drain_seconds
    longest = settings_of("chat").proovy_timeout + 10 if service == "chat" else 45
    assert (pause, drain, pod["terminationGracePeriodSeconds"]) == (5, longest, longest + 15)


def test_the_pods_fit_the_manuals_budget_of_connections_even_in_a_rollout():
    prod, manual = render("prod"), (ROOT / "docs/operate/deploying.md").read_text()
    budget = int(re.search(r"`max_connections` of (\d+)", manual)[1])
    wanted = FOR_OPERATORS
    for service in SERVICES:
        most = named(prod, "HorizontalPodAutoscaler")[service]["spec"]["maxReplicas"]
        surge = named(prod, "Deployment")[service]["spec"]["strategy"]["rollingUpdate"]["maxSurge"]
        given = {
            each["name"]: each["value"] for each in pod_of(prod, service)["containers"][0]["env"]
        }
        pool = int(given[f"{service.upper()}_DATABASE_POOL_SIZE"])
        assert re.search(rf"^\| {service} \|.* 2 to {most} \| {pool} \|$", manual, re.M)
        # Every old pod may still be draining, and each starting one migrates.
        wanted += 2 * most * pool + surge
    assert wanted <= budget


def test_docs_has_its_model_in_the_image():
    folder, dockerfile = settings_of("docs").model_dir, (ROOT / "Dockerfile").read_text()
    assert f"COPY --from=model {folder} {folder}" in dockerfile.partition("AS production")[2]
    mounts = pod_of(render("prod"), "docs")["containers"][0]["volumeMounts"]
    assert not any(is_under(folder, each["mountPath"]) for each in mounts)


def test_an_overlay_can_bring_the_alerts_and_the_dashboard():
    added = [each for each in render("monitored") if each not in render("prod")]
    files = {name: text for each in added for name, text in each["data"].items()}
    assert {each["metadata"]["namespace"] for each in added} == {"quintet"}
    assert files["alerts.yaml"] == (ROOT / "k8s/monitoring/alerts.yaml").read_text()
    assert files.keys() == {"alerts.yaml", "prometheus.yaml", "quintet.json"}


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_the_network_is_closed_but_to_named_peers(overlay):
    policies = named(render(overlay), "NetworkPolicy")
    closed = {"podSelector": {}, "policyTypes": ["Ingress", "Egress"]}
    assert policies["default-deny"]["spec"] == closed
    for name, policy in policies.items():
        assert all(rule.get("from") for rule in policy["spec"].get("ingress", [])), name
        assert all(rule.get("to") for rule in policy["spec"].get("egress", [])), name


def selects(selector, labels):
    return selector.get("matchLabels", {}).items() <= labels.items() and all(
        labels.get(each["key"]) in each["values"] for each in selector.get("matchExpressions", [])
    )


def policies_of(objects, service):
    labels = named(objects, "Deployment")[service]["spec"]["template"]["metadata"]["labels"]
    policies = [policy["spec"] for policy in named(objects, "NetworkPolicy").values()]
    return [policy for policy in policies if selects(policy["podSelector"], labels)]


def egress_of(objects, service):
    return [rule for policy in policies_of(objects, service) for rule in policy.get("egress", [])]


@each_service
def test_a_service_has_a_prefix_in_the_bucket_and_a_way_there_in_production(service):
    prod = render("prod")
    [config] = named(prod, "ConfigMap").values()

    assert config["data"][f"{service.upper()}_STORAGE_URL"] == f"s3://example-quintet/{service}"
    assert any(
        {"port": 443} in rule.get("ports", [])
        and rule["to"][0].get("ipBlock", {}).get("cidr") == "0.0.0.0/0"
        for rule in egress_of(prod, service)
    )


@each_service
def test_a_service_has_the_bucket_its_keys_and_a_way_there_in_development(service):
    dev = render("dev")
    pod, store = pod_of(dev, service), named(dev, "Deployment")["s3"]["spec"]["template"]
    variables = environment_of(dev, pod["containers"][0])

    assert settings_of(service).storage_url == f"s3://quintet/{service}"
    assert environment_of(dev, store["spec"]["containers"][0]).items() <= variables.items()
    assert "s3-relay" in [container["name"] for container in pod["initContainers"]]
    assert any(
        "podSelector" in peer and selects(peer["podSelector"], store["metadata"]["labels"])
        for rule in egress_of(dev, service)
        for peer in rule["to"]
    )


@pytest.mark.parametrize("overlay", OVERLAYS)
@pytest.mark.parametrize("service", ["vocab", "education"])
def test_nothing_holds_back_a_pod_that_keeps_callbacks(overlay, service):
    for container in pod_of(render(overlay), service)["initContainers"]:
        assert container["restartPolicy"] == "Always"
        assert not {*PROBES} & {*container}


def test_production_holds_no_secret():
    prod = render("prod")
    secrets = {key for secret in named(render("dev"), "Secret").values() for key in secret["data"]}
    given = {key for config in named(prod, "ConfigMap").values() for key in config["data"]}
    given |= {e["name"] for name in SERVICES for e in pod_of(prod, name)["containers"][0]["env"]}
    assert not named(prod, "Secret")
    assert not secrets & given


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_no_variable_is_one_that_nothing_reads(overlay):
    objects, read = render(overlay), set()
    for service in SERVICES:
        read |= {*import_module(f"services.{service}.settings").Settings.variables()}
    for service in SERVICES:
        container = pod_of(objects, service)["containers"][0]
        if overlay == "prod":
            container["envFrom"] = [each for each in container["envFrom"] if "configMapRef" in each]
        unread = environment_of(objects, container).keys() - read
        assert not {name for name in unread if not name.startswith(("AWS_", "OTEL_", "XDG_"))}


@each_service
def test_the_gateway_routes_every_public_path_and_no_private_one(service, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "unused")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "unused")
    app = import_module(f"services.{service}.app").create_app(settings_of(service))

    for path in [*PRIVATE, *(route.path for route in app.routes)]:
        rule = rule_for(service, path)
        if path == "/" or any(is_under(path, prefix) for prefix in PRIVATE + ALSO_UNROUTED):
            assert rule is None, path
        else:
            assert rule, path
            assert rule["backendRefs"] == [{"name": service, "port": SERVICES[service].port}]


@pytest.mark.parametrize("path", ["/api/conversations", "/api/conversations/1/messages/2/stream"])
def test_the_gateway_never_times_out_a_stream(path):
    assert rule_for("chat", path)["timeouts"] == {"request": "0s"}


def admits(objects, service, peer):
    return any(
        peer in rule["from"] and {"port": "http"} in rule.get("ports", [])
        for policy in policies_of(objects, service)
        if "Ingress" in policy["policyTypes"]
        for rule in policy.get("ingress", [])
    )


def test_proovy_ai_can_call_chat_back_and_not_the_ledger():
    def pod(name):
        return {"podSelector": {"matchLabels": {"app.kubernetes.io/name": name}}}

    workers = {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": "workers"}}}
    for overlay, proovy in (("prod", workers), ("dev", pod("proovy"))):
        assert admits(render(overlay), "chat", proovy)
        assert not admits(render(overlay), "ledger", proovy)
    way_out = egress_of(render("dev"), "proovy")
    assert {"to": [pod("chat")], "ports": [{"port": 8080}]} in way_out
    assert any({"port": 53, "protocol": "UDP"} in rule["ports"] for rule in way_out)
