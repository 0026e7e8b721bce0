"""The local server: one page, and the actions that change it."""

import contextlib
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Literal

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from calib.app.guard import LOOPBACK, Guard
from calib.app.job import DOWNLOADS
from calib.app.page import render
from calib.app.session import Fault, Session
from calib.app.workspace import too_large
from calib.data.registry import registered
from calib.errors import CalibError, InputError
from calib.files import MAX_FILE_BYTES, as_path, file_name, read_bytes
from calib.notices.wording import read_in
from calib.report.formats import html

STATIC = Path(__file__).with_name("static")
MAX_ACTION_BYTES = 20 * 2**20


class Action(BaseModel):
    do: Literal["enter", "run", "cancel", "show", "acknowledge", "refresh"]
    name: str = ""
    value: str = ""
    key: str | None = None
    on: bool | None = None
    rows: list[str] = []
    first: int = 0

    def apply(self, session: Session) -> None:
        match self.do:
            case "enter":
                session.enter(self.name, self.value, self.key, self.on)
            case "run":
                session.run()
            case "cancel":
                session.cancel()
            case "show":
                session.show(self.rows, self.first)
            case "acknowledge":
                session.remarks = []


async def _body(request: Request, most: int) -> bytes | None:
    """None if it is larger, whatever length it declares."""
    if int(request.headers.get("content-length", 0)) > most:
        return None
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > most:
            return None
    return bytes(content)


class Pages:
    def __init__(self, session: Session, token: str) -> None:
        self.session, self.token, self.lock = session, token, threading.Lock()

    def _after(self, change: Callable[[Session], None], template: str = "panels.html", status: int = 200) -> Response:
        with self.lock, read_in("terminal"), self.session.workspace.confined():
            try:
                change(self.session)
            except CalibError as error:
                raise HTTPException(400, str(error)) from None
            return HTMLResponse(render(self.session, self.token, template).encode(errors="replace"), status)

    def page(self, request: Request) -> Response:
        return self._after(lambda session: None, "page.html")

    async def act(self, request: Request) -> Response:
        if (content := await _body(request, MAX_ACTION_BYTES)) is None:
            raise HTTPException(413)
        try:
            action = Action.model_validate_json(content)
        except ValidationError:
            raise HTTPException(400) from None
        return await run_in_threadpool(self._after, action.apply)

    async def upload(self, request: Request) -> Response:
        name, to_join = request.query_params.get("name", ""), "join" in request.query_params
        # The page does not send a file that it knows to be too large, and asks only for the refusal.
        content = None if "oversize" in request.query_params else await _body(request, MAX_FILE_BYTES)

        def take(session: Session) -> None:
            if content is None:
                session.of_upload = Fault(str(too_large(name)), "source")
            elif "pasted" in request.query_params:
                session.paste(content)
            else:
                session.upload(name, content, to_join)

        return await run_in_threadpool(self._after, take, status=413 if content is None else 200)

    def progress(self, request: Request) -> Response:
        """Small, as it is asked for often. It is empty once the whole page has something new to show."""
        with self.lock:
            job = self.session.job or self.session.answered
            is_waiting = job and job.is_running and not (job is self.session.job and job.has_answer)
            return Response(f"{job.progress} ({job.seconds} s)" if job and is_waiting else "", media_type="text/plain")

    def download(self, request: Request) -> Response:
        name = request.path_params["name"]
        with self.lock:
            job = self.session.answered
            if name not in DOWNLOADS or not (job and job.has_reports):
                raise HTTPException(404)
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            return Response(job.download(name), media_type="application/octet-stream", headers=headers)


def _fixed(text: str, media_type: str) -> Callable[[Request], Response]:
    return lambda request: Response(text, media_type=media_type)


def application(session: Session, token: str, port: int, when_ready: Callable[[], None]) -> Guard:
    @contextlib.asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        when_ready()
        yield
        # Here, because the server then dies of the signal that stopped it.
        session.close()

    pages = Pages(session, token)
    script, style = ((STATIC / name).read_text(encoding="utf-8") for name in ("app.js", "app.css"))
    routes = [
        Route("/", pages.page),
        Route("/app.js", _fixed(script, "text/javascript")),
        Route("/app.css", _fixed(f"{html.style()}\n{style}", "text/css")),
        Route("/act", pages.act, methods=["POST"]),
        Route("/upload", pages.upload, methods=["POST"]),
        Route("/progress", pages.progress),
        Route("/download/{name}", pages.download),
    ]
    return Guard(Starlette(routes=routes, lifespan=lifespan), token, port)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another, or leave out --port."
        ) from None


def _begin_with(file: str, session: Session) -> None:
    path = as_path(file)
    if file in registered() and not path.is_file():
        session.enter("source", file)
    else:
        content = read_bytes(path)
        with session.workspace.confined():
            session.upload(file_name(path), content)


def serve(file: str | None, port: int, open_browser: bool) -> None:
    with _listening(port) as listener, contextlib.closing(Session()) as session:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        if file:
            _begin_with(file, session)

        def announce() -> None:
            print(
                f"calib is at {address}\nKeep that address to yourself. Ctrl+C stops it and deletes the uploads.",
                flush=True,
            )
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        app = application(session, token, port, announce)
        quiet = {"log_level": "warning", "access_log": False, "proxy_headers": False, "timeout_graceful_shutdown": 2}
        server = uvicorn.Server(uvicorn.Config(app, ws="none", **quiet))  # type: ignore[arg-type]
        if hasattr(signal, "SIGHUP"):
            # Closing the terminal must delete the uploads too.
            signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
        with contextlib.suppress(KeyboardInterrupt):
            server.run([listener])
