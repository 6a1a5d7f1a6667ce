"""Where a client comes from, and whether a guest may come from there."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

FOR_A_STRANGER = "Add its network to `serve --guests`, or list the client in the settings."


def address_of(host: str) -> IPv4Address | IPv6Address:
    address = ip_address(host)
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def is_loopback(host: str) -> bool:
    """Judge by the text alone: where any other name leads is up to whoever answers for it."""
    try:
        return address_of(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def why_no_guest(host: str, networks: Iterable[IPv4Network | IPv6Network]) -> str:
    """Empty if a client whom the settings do not list may come from this address."""
    if is_loopback(host) or any(address_of(host) in network for network in networks):
        return ""
    return f"{address_of(host)} is neither loopback nor in a network of guests"
