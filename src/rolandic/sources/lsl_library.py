"""The one way to pylsl, so that liblsl is configured before its first use."""

import importlib
import threading
from types import ModuleType
from typing import Any

from rolandic.errors import RolandicError

# liblsl drops the whole text at any error, even a comment, and then broadcasts: change it with care.
LOOPBACK_CONFIG = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""

_loading = threading.Lock()
_library: ModuleType | None = None


def load_lsl(network: bool = False) -> Any:
    """pylsl, with discovery kept on this computer. With `network`, liblsl's own lsl_api.cfg or defaults apply.

    liblsl reads its configuration once, so the first call decides for the whole process.
    """
    global _library
    with _loading:
        if _library is None:
            try:
                pylsl = importlib.import_module("pylsl")
                if not network:
                    pylsl.set_config_content(LOOPBACK_CONFIG)
            except (RuntimeError, OSError) as error:
                raise RolandicError(
                    "LSL needs liblsl 1.17.7 or later, which pylsl does not bring for this system. "
                    "Install it, and set PYLSL_LIB to the library's path."
                ) from error
            _library = pylsl
        return _library


def find_streams(network: bool = False, seconds: float = 1.0) -> list[Any]:
    """Every visible stream's StreamInfo, by name. A search shorter than a second can miss some."""
    return sorted(load_lsl(network).resolve_streams(seconds), key=lambda info: info.name())
