"""Who may use the page: the browser that has its address, on this machine, and no other site in that browser."""

import secrets
from dataclasses import dataclass, field

from flask import Flask, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# The report brings its own styles, and has no script.
REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_NO_KEY = "This page needs its key. Open the whole address that `bayesrel app` printed when it started."


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


@dataclass(frozen=True)
class Keys:
    port: int
    token: str = field(default_factory=secrets.token_urlsafe)
    _unused: set[str] = field(default_factory=set)

    @property
    def cookie(self) -> str:
        """A browser shares its cookies among the ports of a host."""
        return f"bayesrel-{self.port}"

    @property
    def hosts(self) -> list[str]:
        port = "" if self.port == 80 else f":{self.port}"
        return [LOOPBACK + port, f"localhost{port}"]

    def address(self, token: str) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={token}"

    def single_use(self) -> str:
        """For starting the browser, since other users of the machine can read its command line."""
        self._unused.add(token := secrets.token_urlsafe())
        return token

    def admits(self, token: str) -> bool:
        spent = {one for one in tuple(self._unused) if _is_same(token, one)}
        self._unused.difference_update(spent)
        return bool(spent) or _is_same(token, self.token)


def _refusal(reason: str) -> Response:
    return Response(reason, 403, mimetype="text/plain")


def guard(app: Flask, keys: Keys) -> None:
    @app.before_request
    def check() -> AnyResponse | None:
        host = request.headers.get("Host", "")
        if host not in keys.hosts:
            return _refusal(f"This page answers only at {keys.hosts[0]}.")
        # A page on another port of this machine gets the cookie sent too, so the cookie alone is not enough.
        is_foreign = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        from_elsewhere = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if is_foreign or (from_elsewhere and request.headers.get("Sec-Fetch-Dest") != "document"):
            return _refusal("This page takes no request from another site.")
        if request.method == "GET" and request.path == "/" and keys.admits(request.args.get("token", "")):
            response = redirect("/", 303)
            response.set_cookie(keys.cookie, keys.token, httponly=True, samesite="Strict")
            return response
        return None if _is_same(request.cookies.get(keys.cookie, ""), keys.token) else _refusal(_NO_KEY)

    @app.after_request
    def protect(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"
        return response
