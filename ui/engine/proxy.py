"""QGIS's proxy, as the variables that pip, uv, apt and the road download all understand."""

from __future__ import annotations

from urllib.parse import quote
from urllib.request import getproxies

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery


def proxy_variables() -> dict[str, str]:
    """Empty where QGIS has no proxy, which leaves the system's own in force."""
    manager = QgsNetworkAccessManager.instance()
    proxy = _scripted_proxy() if manager.useSystemProxy() else manager.fallbackProxy()
    if not proxy.hostName():
        return {}
    address = _address(proxy)
    variables = {"http_proxy": address, "https_proxy": address}
    hosts = [QUrl.fromUserInput(url).host() for url in manager.noProxyList()]
    if any(hosts):
        variables["no_proxy"] = ",".join(filter(None, hosts))
    return {**variables, **{name.upper(): value for name, value in variables.items()}}


def _scripted_proxy() -> QNetworkProxy:
    """Python finds a system's fixed proxy itself, but only Qt can run an office's proxy script."""
    if "https" in getproxies():
        return QNetworkProxy()
    any_outside_site = QNetworkProxyQuery(QUrl("https://example.org"))
    return QNetworkProxyFactory.systemProxyForQuery(any_outside_site)[0]


def _address(proxy: QNetworkProxy) -> str:
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    host = proxy.hostName().rpartition("://")[2].strip("/ ")
    if host.count(":") > 1 and not host.startswith("["):
        host = f"[{host}]"
    port = f":{proxy.port()}" if proxy.port() else ""
    return f"{scheme}://{login if proxy.user() else ''}{host}{port}"
