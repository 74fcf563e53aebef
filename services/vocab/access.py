from collections.abc import Sequence
from ipaddress import IPv6Address, ip_address, ip_network

from litestar.types import Guard

from shared.errors import Forbidden
from shared.web.request import Connection


def require_address(allowed: Sequence[str]) -> Guard:
    """The client is the peer, or the address that a proxy in `VOCAB_TRUSTED_PROXIES` forwarded."""
    networks = [ip_network(network, strict=False) for network in allowed]

    def is_allowed(host: str) -> bool:
        try:
            address = ip_address(host)
        except ValueError:
            return False
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            address = address.ipv4_mapped
        return any(address in network for network in networks)

    async def guard(connection: Connection, _: object) -> None:
        if connection.client is None or not is_allowed(connection.client.host):
            raise Forbidden("this address is not in VOCAB_ALLOWED_IPS")

    return guard
