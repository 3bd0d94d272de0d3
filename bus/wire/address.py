"""Bus addresses: which are well formed, and which stay on this machine."""

import ipaddress
import re

from track.errors import InputError, Problem

DEFAULT_ADDRESS = "tcp://127.0.0.1:5557"

_TCP = re.compile(r"tcp://(\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9_.-]+|\*):([0-9]{1,5})")


def endpoint_of(address: str, *, encrypted: bool) -> str:
    """`address` as ZeroMQ takes it. Raises InputError if it is malformed, or not local and has no key."""
    if address.startswith("ipc://") and len(address) > len("ipc://"):
        return address
    match = _TCP.fullmatch(address)
    if not match or not 0 < int(match[2]) < 65536:
        remedy = f"Write it like {DEFAULT_ADDRESS} or ipc:///path/to/socket."
        raise InputError(Problem(f"{address!r} is not a bus address.", remedy, "--bus"))
    host = "127.0.0.1" if match[1].lower() == "localhost" else match[1]
    if not encrypted and not _is_loopback(host):
        remedy = "Make keys with `trainspotting keys DIR`, and give each process its own with --key."
        raise InputError(Problem(f"{address} is open to other machines, so it needs a key.", remedy, "--bus"))
    return f"tcp://{host}:{match[2]}"


def from_this_machine(address: str) -> str:
    """Where a local client finds a controller that listens on `address`."""
    return re.sub(r"^tcp://(\*|0\.0\.0\.0|\[::\]):", "tcp://127.0.0.1:", address)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False
