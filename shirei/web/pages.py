"""This module serves the web pages. Each is an empty frame that its script fills from the API."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from urllib.parse import quote

import jinja2
from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from shirei.errors import NotFoundError, UnavailableError
from shirei.messages import Message, message
from shirei.web.access import Who, gate_of, routes_for
from shirei.web.gate import Principal
from shirei.web.headers import IMPORT_MAP, LIBRARIES
from shirei.web.language import language_of
from shirei.web.signing_in import set_cookie

_SHARED = Path(__file__).with_name("static")
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("shirei.web"), autoescape=True)


class WebPages:
    """This class serves a service's web pages and their static files.

    `menu` maps each web page to the right that opens it. The first that a user may open is that
    user's home. The files of `static` and the shared ones are served as one folder. `facts` gives
    what every web page's script is told.
    """

    def __init__(
        self, menu: Mapping[str, str], static: Path, facts: Callable[[], Mapping[str, object]]
    ) -> None:
        self._menu = menu
        self._facts = facts
        self._files = {
            path.relative_to(folder).as_posix(): path
            for folder in (_SHARED, static)
            for path in folder.rglob("*.*")
        }

    def routes(self, rights: Collection[str]) -> list[APIRouter]:
        """Make the routes of the static files, sign-in, the home and the menu's web pages."""
        public, known = routes_for(), routes_for(*rights)

        @public.get("/static/{name:path}", include_in_schema=False)
        async def static(name: str) -> FileResponse:
            path = self._files.get(name)
            if not path:
                raise NotFoundError(message("web.no-file"))
            # A web page's service worker lies in that page's folder, and may serve only that page.
            scope = {"Service-Worker-Allowed": f"/{path.parent.name}"}
            headers = scope if path.name == "worker.js" else None
            return FileResponse(path, headers=headers, media_type=_MEDIA_TYPES.get(path.suffix))

        @public.get("/sign-in", include_in_schema=False)
        async def sign_in(request: Request) -> HTMLResponse:
            return self.page(
                request, "sign-in", no_users=not gate_of(request).accounts.read().users
            )

        @known.get("/", include_in_schema=False)
        async def home(who: Who) -> RedirectResponse:
            return RedirectResponse(f"/{next(iter(self._open_to(who)), 'sign-in')}", 303)

        return [public, known, *map(self._route, self._menu)]

    def is_wanted(self, request: Request) -> bool:
        """Tell whether a person will look at the reply, rather than a program."""
        path = request.url.path
        opened = request.method == "GET" and "text/html" in request.headers.get("accept", "")
        # A tracker on Android asks for HTML, and would take the sign-in page for success.
        opened = opened and path != "/api/osmand"
        return opened or path == "/" or path[1:] in self._menu

    def refusal(self, request: Request, cause: Message, status: int) -> Response:
        """Show why a web page cannot be opened, or lead to sign-in if that would help."""
        if status == 401:
            wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
            return RedirectResponse(f"/sign-in?next={quote(wanted)}", 303)
        return self.page(request, "refusal", status, cause=cause.in_language(language_of(request)))

    def page(self, request: Request, name: str, status: int = 200, **more: object) -> HTMLResponse:
        """Render a web page's frame, with the common facts and `more` for its script."""
        facts = {"page": name, **self._facts(), **more}
        template = _TEMPLATES.get_template("page.html.j2")
        page = template.render(facts=facts, language=language_of(request), import_map=IMPORT_MAP)
        return HTMLResponse(page, status)

    def _route(self, name: str) -> APIRouter:
        router = routes_for(self._menu[name])

        @router.get(f"/{name}", include_in_schema=False)
        async def page(request: Request, who: Who) -> HTMLResponse:
            if not self._files.keys() >= set(LIBRARIES.values()):
                raise UnavailableError(message("web.no-libraries"))
            own = {"user": who.name, "station": who.station, "unit": who.unit}
            reply = self.page(
                request, name, 200, pages=self._open_to(who), csrf=who.csrf_token, **own
            )
            if who.session and who.unit:  # or a tablet in daily use would one day be signed out
                set_cookie(request, reply, who.session)
            return reply

        return router

    def _open_to(self, who: Principal) -> list[str]:
        return [name for name, right in self._menu.items() if right in who.rights]
