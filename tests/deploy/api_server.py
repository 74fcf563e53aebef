"""Kubernetes' own API server and its etcd, on loopback. There is no node, so no pod runs."""

import os
import signal
import ssl
import subprocess

import httpx
import yaml
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from cli.stack.server import Server
from tests.support.programs import program
from tests.support.servers import free_port

TOKEN = "admin-in-tests"


class Throwaway(Server):
    """The program of that name, run with `options` in a folder that nobody will need again."""

    stop_signal = signal.SIGKILL

    def __init__(self, name, folder):
        super().__init__(name, free_port(), folder / f"{name}.log")
        self.folder = folder

    def _launch(self, log):
        command = [program(self.name), *self.options]
        return subprocess.Popen(
            command, cwd=self.folder, env={}, stdout=log, stderr=log, start_new_session=True
        )


class Etcd(Throwaway):
    def __init__(self, folder):
        super().__init__("etcd", folder)
        self.url = f"http://127.0.0.1:{self.port}"
        self.options = [
            f"--listen-client-urls={self.url}",
            f"--advertise-client-urls={self.url}",
            f"--listen-peer-urls=http://127.0.0.1:{free_port()}",
        ]

    def is_ready(self):
        try:
            return httpx.get(f"{self.url}/health", trust_env=False).is_success
        except httpx.TransportError:
            return False


class ApiServer(Throwaway):
    def __init__(self, folder, etcd):
        super().__init__("kube-apiserver", folder)
        key = ec.generate_private_key(ec.SECP256R1())
        pem = key.private_bytes(Encoding.PEM, PrivateFormat.TraditionalOpenSSL, NoEncryption())
        (folder / "key").write_bytes(pem)
        (folder / "tokens").write_text(f"{TOKEN},admin,1,system:masters\n")
        self.options = [
            f"--etcd-servers={etcd.url}",
            f"--secure-port={self.port}",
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

    def is_ready(self):
        try:
            return httpx.get(
                f"https://127.0.0.1:{self.port}/readyz",
                headers={"Authorization": f"Bearer {TOKEN}"},
                verify=ssl.create_default_context(cafile=self.folder / "apiserver.crt"),
                trust_env=False,
            ).is_success
        except (OSError, httpx.TransportError):  # it writes its certificate as it starts
            return False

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
