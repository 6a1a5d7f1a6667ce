"""Where a client comes from. Guests are let in only from loopback."""

from ipaddress import IPv4Address, IPv6Address, ip_address


def address_of(host: str) -> IPv4Address | IPv6Address:
    address = ip_address(host)
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def is_loopback(host: str) -> bool:
    """Judge by the text alone: where any other name leads is up to whoever answers for it."""
    try:
        return address_of(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
