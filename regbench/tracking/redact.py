"""Keeps passwords and tokens out of all that is shown or stored."""

import os
import re
from urllib.parse import unquote, unquote_plus

UNSHOWN = "..."  # for an address that cannot be told from its password
_VARIABLES = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN")
_ADDRESS = re.compile(r"(?:\[[\da-fA-F:]+\]|[^:/]*)(?::\d+)?(/.*)?")
_NAMES_A_PLACE = re.compile(r"[?&;=]((?:host|server|port|database|dbname|dsn)=[\w.,:/\\-]+)", re.IGNORECASE)


def public_uri(uri: str) -> str:
    """Only the parts that say where the store is. Any other may hold a secret, even unescaped."""
    scheme, rest = re.findall(r"(?s)^([\w+.-]+://)?(.*)", uri)[0]
    address = re.split(r"[?;#&][\w.%-]+=", rest)[0]
    options = rest.removeprefix(address)
    is_path = address.startswith("/")
    cut_in_password = not is_path and ":" in address and "@" in options
    address = address if is_path else address.rpartition("@")[2]
    found = _ADDRESS.fullmatch(re.split(r"[?;#]", address)[0])
    if not found or cut_in_password or ("@" in options and not found[1]):
        return scheme + UNSHOWN
    places = "&".join(_NAMES_A_PLACE.findall(unquote(options)))
    return scheme + found[0] + (f"?{places}" if places else "")


def redacted(text: str, uri: str) -> str:
    """Libraries quote a URI whole, in pieces, escaped or not; so every word of its hidden parts goes."""
    public = public_uri(uri)
    hidden = " ".join(
        [uri, unquote(uri), unquote_plus(uri), *(os.environ.get(key, "") for key in _VARIABLES)]
    )
    hidden = re.sub(r"(?i)\b(password|user|token|driver)=", " ", hidden)
    words = set(re.findall(r"\w+", hidden)) - set(re.findall(r"\w+", public))
    text = re.sub(r"://[^/\s]*@", "://", text.replace(uri, public) if uri else text)
    for word in sorted(words, key=len, reverse=True):
        text = re.sub(word if len(word) > 3 else rf"\b{word}\b", "***", text, flags=re.IGNORECASE)
    return text
