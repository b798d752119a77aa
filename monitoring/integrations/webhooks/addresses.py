"""Where a webhook may go: to public addresses over HTTPS, and to the networks that the operator allows."""

import re
import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

Address = IPv4Address | IPv6Address
_PUBLIC_V6, _NAT64 = ip_network("2000::/3"), ip_network("64:ff9b::/96")
_NOT_PUBLIC = [ip_network(net) for net in ("192.0.0.0/24", "168.63.129.16/32", "2001::/23", "2002::/16")]
"""Protocol assignments, Azure's host service and tunnels, which some releases of Python call global."""
_HOST_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z][a-z0-9_-]{0,62}\.?")
_ASK = gettext_lazy("The operator can allow a network with WARDLESS_WEBHOOK_NETWORKS.")


class Refused(ValueError):
    """The message is shown to staff."""


class Target(NamedTuple):
    secure: bool
    host: str
    port: int
    path: str


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return is_public(IPv4Address(int(address) & 0xFFFFFFFF))
        if address not in _PUBLIC_V6:
            return False
    return address.is_global and not address.is_multicast and not any(address in net for net in _NOT_PUBLIC)


def check(address: Address, secure: bool) -> None:
    if any(address in network for network in settings.WARDLESS_WEBHOOK_NETWORKS):
        return
    if not is_public(address):
        raise Refused(f"{_('The address is not public.')} {_ASK}")
    if not secure:
        raise Refused(_("A public address needs https."))


def target_of(url: str) -> Target:
    """Refuses what can be refused without looking a name up."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        raise Refused(_("This is not a valid address.")) from None
    if parts.scheme not in ("http", "https") or not re.fullmatch(r"[!-~]+", url) or port == 0:
        raise Refused(_("Give an address such as https://records.example.org/hook, in ASCII and with no spaces."))
    if "@" in parts.netloc:
        raise Refused(_("Leave out the user and password: the signature proves who calls."))
    secure, literal = parts.scheme == "https", None
    with suppress(ValueError):
        literal = ip_address(host)
    if literal and "%" not in host:
        check(literal, secure)
    elif len(host) > 253 or not _HOST_NAME.fullmatch(host):
        raise Refused(_("The host is neither a name nor an IP address."))
    elif not secure and not settings.WARDLESS_WEBHOOK_NETWORKS:
        raise Refused(f"{_('Use https.')} {_ASK}")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(secure, host, port or (443 if secure else 80), path)


def checked_addresses(target: Target) -> list[Address]:
    """The one lookup of a delivery. The connection goes to these, so a second answer cannot differ."""
    found = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))
    for address in addresses:
        check(address, target.secure)
    return addresses
