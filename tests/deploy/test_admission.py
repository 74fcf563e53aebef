"""What schemas cannot tell: whether Kubernetes' validation and admission accept the overlays."""

import pytest

from tests.deploy.api_server import ApiServer, Etcd
from tests.deploy.manifests import OVERLAYS, named, pod_of, render
from tests.support.servers import started

pytestmark = pytest.mark.conda_forge


@pytest.fixture(scope="module")
def rehearse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kubernetes")
    with started(Etcd(folder)) as etcd, started(ApiServer(folder, etcd)) as server:

        def apply(objects):
            # A dry run makes no namespace, and the namespace's label is what demands `restricted`.
            made = server.kubectl("apply", "-f-", objects=named(objects, "Namespace").values())
            assert made.returncode == 0, made.stderr
            options = ["--dry-run=server", "--validate=strict", "--warnings-as-errors"]
            return server.kubectl("apply", "-f-", *options, objects=objects)

        yield apply


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_an_overlay_is_admitted_without_a_warning(rehearse, overlay):
    # HTTPRoute is a custom resource, which a bare server does not know.
    objects = [item for item in render(overlay) if item["kind"] != "HTTPRoute"]

    done = rehearse(objects)

    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("(server dry run)") == len(objects)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"securityContext": {}}, 'violate PodSecurity "restricted'),
        ({"volumeMounts": [{"name": "absent", "mountPath": "/x"}]}, 'Not found: "absent"'),
        ({"resources": {"requests": {"cpu": 2}, "limits": {"cpu": 1}}}, "less than or equal"),
    ],
)
def test_a_mistake_that_fits_the_schemas_is_refused(rehearse, mistake, cause):
    prod = render("prod")
    pod_of(prod, "chat")["containers"][0].update(mistake)

    done = rehearse([named(prod, "Namespace")["quintet"], named(prod, "Deployment")["chat"]])

    assert done.returncode != 0
    assert cause in done.stderr
