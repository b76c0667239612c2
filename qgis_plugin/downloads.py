"""pip and uv, through QGIS's proxy or from a folder of wheels, and why they failed."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsProcessingException, QgsSettings

from . import child

_PROXY = "Settings > Options > Network"
# pip tells no share of its work, so the progress bar follows the lines that it prints.
_PERCENT_PER_PACKAGE, _COLLECTED_PERCENT, _INSTALLING_PERCENT = 1.2, 65, 70
# The first that fits counts: pip ends with "No matching distribution" whatever the cause.
_CAUSES = (
    (r"No space left|Errno 28|not enough space", "The disk is full. Set-up needs about 1 GB."),
    (
        r"CERTIFICATE_VERIFY|invalid peer certificate|UnknownIssuer",
        "The connection's certificate is not trusted, as happens behind a firewall that inspects "
        "traffic. Name its certificate in the variable PIP_CERT, or use a folder of wheels.",
    ),
    (r"SOCKS", "pip cannot use a SOCKS proxy. Set an HTTP proxy, or use a folder of wheels."),
    (
        r"407 (Proxy|Auth)|failed: 407",
        f"The proxy refused the user name or the password. Check them under {_PROXY}.",
    ),
    (r"ProxyError|tunnel error", f"The proxy does not answer. Check it under {_PROXY}."),
    (
        r"ConnectionError|ConnectTimeout|timed out|name resolution|getaddrinfo|dns error",
        f"The internet cannot be reached. If it takes a proxy, set that under {_PROXY}; or use a "
        "folder of wheels.",
    ),
    (r"Long Path|WinError 206", "A path is too long for Windows. Have long paths switched on."),
    (
        r"Permission denied|Access is denied|WinError 32",
        "A file could not be written. A virus scanner may hold it: try again.",
    ),
)


def proxy_variables() -> dict[str, str]:
    """Return QGIS's proxy as environment variables.

    There are none where QGIS uses the system's proxy, which pip and uv find by themselves.
    """
    settings = QgsSettings()
    host, port, kind, user, password, stored = (
        str(settings.value(f"proxy/{key}", "") or "")
        for key in ("proxyHost", "proxyPort", "proxyType", "proxyUser", "proxyPassword", "authcfg")
    )
    if not settings.value("proxy/proxyEnabled", False, bool) or not host or kind == "DefaultProxy":
        return {}
    if stored:
        config = QgsAuthMethodConfig()
        QgsApplication.authManager().loadAuthenticationConfig(stored, config, True)
        user, password = config.config("username"), config.config("password")
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    scheme = "socks5" if kind == "Socks5Proxy" else "http"
    address = f"{scheme}://{login}{host.split('://')[-1]}"
    if port:
        address += f":{port}"
    direct = settings.value("proxy/noProxyUrls", [], "QStringList") or []
    hosts = ",".join(urlsplit(url).hostname or url for url in direct if url)
    named = {
        "http_proxy": address,
        "https_proxy": address,
        **({"no_proxy": hosts} if hosts else {}),
    }
    return named | {name.upper(): value for name, value in named.items()}


def cause_of(log: str, wheels: str) -> str:
    """Return a sentence on why an installation failed, from its log. `wheels` is their folder."""
    for pattern, cause in _CAUSES:
        if re.search(pattern, log):
            return cause
    if absent := re.search(r"No matching distribution found for ([\w.-]+)", log):
        if wheels:
            return f"The folder of wheels has no {absent[1]} for this system and this Python."
        return (
            f"{absent[1]} has no build for this system and this Python. Try another version of "
            "Python, or upgrade the system."
        )
    return "The cause is not one that set-up knows."


class Source:
    """Where packages come from. Make it on the main thread, which may ask for a password."""

    def __init__(self, wheels: str) -> None:
        self.wheels = wheels
        self._variables = {**proxy_variables(), "UV_NATIVE_TLS": "1"}

    def pip_install(self, python: str, arguments: list[str], feedback: Any) -> None:
        """Install packages with a Python's pip, from wheels only."""
        if self.wheels and not any(Path(self.wheels).glob("*.whl")):
            raise QgsProcessingException(f"{self.wheels} holds no wheels (.whl files).")
        offline = ["--no-index", f"--find-links={self.wheels}"] if self.wheels else []
        # Without a compiler, a build from source fails late and obscurely.
        pip = [python, "-I", "-u", "-m", "pip", "install", "--no-input", "--only-binary=:all:"]
        self.run([*pip, *offline, *arguments], feedback)

    def run(self, command: list[str], feedback: Any) -> None:
        """Run pip or uv with a progress bar. If it fails, raise an error that names the cause."""
        lines: list[str] = []

        def on_line(_: str, line: str) -> None:
            lines.append(re.sub(r"//[^/@\s]+@", "//…@", line))  # a proxy's password
            if line.startswith(("Collecting", "Processing", "Installing collected")):
                feedback.pushConsoleInfo(lines[-1].split(" (from")[0][:80])
                collected = min(feedback.progress() + _PERCENT_PER_PACKAGE, _COLLECTED_PERCENT)
                is_installing = line.startswith("Installing")
                feedback.setProgress(_INSTALLING_PERCENT if is_installing else collected)

        if child.run(command, on_line, feedback.isCanceled, self._variables):
            cause = cause_of("\n".join(lines), self.wheels)
            raise QgsProcessingException(
                "\n".join([f"The installation failed. {cause}", *lines[-4:]])
            )
