"""Kubernetes' own API server and its etcd, on loopback. There is no node, so no pod runs."""

import os
import subprocess
import time
from contextlib import ExitStack, contextmanager

import yaml
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.support.programs import program
from tests.support.servers import free_port

TOKEN = "admin-in-tests"
START_SECONDS = 120


class ApiServer:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()

    def kubectl(self, *arguments, objects=()):
        return subprocess.run(
            [
                program("kubectl"),
                f"--server=https://127.0.0.1:{self.port}",
                f"--certificate-authority={self.folder}/apiserver.crt",
                f"--token={TOKEN}",
                *arguments,
            ],
            input=yaml.safe_dump_all(objects),
            capture_output=True,
            text=True,
            # Neither the developer's own cluster nor a proxy.
            env={"HOME": str(self.folder), "KUBECONFIG": os.devnull},
        )


@contextmanager
def running_api_server(folder):
    server, log = ApiServer(folder), folder / "log"
    store, peer = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
    key = ec.generate_private_key(ec.SECP256R1())
    pem = key.private_bytes(Encoding.PEM, PrivateFormat.TraditionalOpenSSL, NoEncryption())
    (folder / "key").write_bytes(pem)
    (folder / "tokens").write_text(f"{TOKEN},admin,1,system:masters\n")
    etcd = [
        program("etcd"),
        f"--listen-client-urls={store}",
        f"--advertise-client-urls={store}",
        f"--listen-peer-urls={peer}",
    ]
    api = [
        program("kube-apiserver"),
        f"--etcd-servers={store}",
        f"--secure-port={server.port}",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        "--endpoint-reconciler-type=none",  # the default refuses a loopback address
        "--cert-dir=.",
        "--token-auth-file=tokens",
        "--authorization-mode=RBAC",
        "--service-account-issuer=https://quintet.invalid",
        "--service-account-key-file=key",
        "--service-account-signing-key-file=key",
        "--service-cluster-ip-range=10.0.0.0/24",
    ]
    with ExitStack() as stack:
        output, processes = stack.enter_context(log.open("w")), []
        for command in (etcd, api):
            process = subprocess.Popen(command, cwd=folder, env={}, stdout=output, stderr=output)
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
        deadline = time.monotonic() + START_SECONDS
        while server.kubectl("get", "--raw=/readyz").returncode:
            alive = all(process.poll() is None for process in processes)
            assert alive and time.monotonic() < deadline, log.read_text()[-3000:]
            time.sleep(0.5)
        yield server
