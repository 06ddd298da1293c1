"""QGIS's proxy, in the form in which other programs take one."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy


def proxy_variables() -> dict[str, str]:
    """For the environment. None are needed for the system's own proxy, which pip finds itself."""
    settings = QgsSettings()
    settings.beginGroup("proxy")
    kind, host, port, user, password, login = (
        str(settings.value(key) or "")
        for key in ("proxyType", "proxyHost", "proxyPort", "proxyUser", "proxyPassword", "authcfg")
    )
    if not settings.value("proxyEnabled", False, bool) or kind == "DefaultProxy" or not host:
        return {}
    if login:
        stored = QNetworkProxy()
        QgsApplication.authManager().updateNetworkProxy(stored, login)
        user, password = stored.user(), stored.password()
    scheme = "socks5h" if kind == "Socks5Proxy" else "http"
    account = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    host = host.strip().rpartition("://")[2].rstrip("/")
    host = f"[{host}]" if host.count(":") > 1 and "[" not in host else host
    url = f"{scheme}://{account}{host}{port and ':'}{port}"
    variables = {"http_proxy": url, "https_proxy": url}
    if direct := _hosts(settings.value("noProxyUrls", [], "QStringList")):
        variables["no_proxy"] = ",".join(direct)
    return variables | {name.upper(): value for name, value in variables.items()}


def _hosts(urls: list[str]) -> list[str]:
    try:
        return [host for url in urls if (host := urlsplit(url.strip()).hostname)]
    except ValueError:
        return []
