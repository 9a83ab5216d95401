"""The pages. Each is a frame that its script fills from the API."""

from pathlib import Path
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from shirei.console.access.guard import ANYONE_KNOWN, Who, gate_of, routes_for
from shirei.console.access.rights import Principal, Right
from shirei.console.language import language_of
from shirei.console.sheet import TEMPLATES
from shirei.errors import NotFoundError
from shirei.service.headquarters import RunningHeadquarters

# In the order of the menu. The first that a user may open is that user's home.
PAGES = {
    "desk": Right.DISPATCH,
    "station": Right.DISPLAY,
    "admin": Right.ADMINISTER,
    "region": Right.REGION,
    "journal": Right.JOURNAL,
}
_STATIC = Path(__file__).parents[1] / "static"
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def page_routes(hq: RunningHeadquarters) -> list[APIRouter]:
    public, known = routes_for(), routes_for(*ANYONE_KNOWN)
    files = {p.relative_to(_STATIC).as_posix(): p for p in _STATIC.rglob("*.*")}
    routers = [public, known]

    @public.get("/static/{name:path}", include_in_schema=False)
    async def static(name: str) -> FileResponse:
        if name not in files:
            raise NotFoundError("there is no such file")
        return FileResponse(files[name], media_type=_MEDIA_TYPES.get(files[name].suffix))

    @public.get("/sign-in", include_in_schema=False)
    async def sign_in(request: Request) -> HTMLResponse:
        nobody = not gate_of(request).accounts.read().users
        return _page(request, hq, "sign-in", None, no_users=nobody)

    @known.get("/", include_in_schema=False)
    async def home(who: Who) -> RedirectResponse:
        return RedirectResponse(f"/{next(iter(_pages_of(who)), 'sign-in')}", 303)

    def add(name: str) -> None:
        async def page(request: Request, who: Who) -> HTMLResponse:
            return _page(request, hq, name, who)

        routers.append(router := routes_for(PAGES[name]))
        router.get(f"/{name}", include_in_schema=False)(page)

    for name in PAGES:
        add(name)
    return routers


def is_page(request: Request) -> bool:
    """Whether a person will look at the reply."""
    path = request.url.path
    opened = request.method == "GET" and "text/html" in request.headers.get("accept", "")
    return opened or path == "/" or path[1:] in PAGES


def refusal_page(request: Request, hq: RunningHeadquarters, cause: str, status: int) -> Response:
    if status == 401:
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(f"/sign-in?next={quote(wanted)}", 303)
    return _page(request, hq, "refusal", None, status, cause=cause)


def _pages_of(who: Principal) -> list[str]:
    return [name for name, right in PAGES.items() if right in who.rights]


def _page(
    request: Request,
    hq: RunningHeadquarters,
    name: str,
    who: Principal | None,
    status: int = 200,
    **more: object,
) -> HTMLResponse:
    facts = {"page": name, "headquarters": hq.site.region.headquarters[hq.site.own].name, **more}
    if who:
        facts |= {"user": who.name, "station": who.station, "pages": _pages_of(who)}
        facts |= {"csrf": gate_of(request).csrf_token(who.session)}
    template = TEMPLATES.get_template("page.html.j2")
    return HTMLResponse(template.render(facts=facts, language=language_of(request)), status)
