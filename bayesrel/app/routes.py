"""The addresses of the page. Each step is shown by a GET, and changed one field at a time by a POST."""

import io
import json
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from flask import Blueprint, Flask, Response, abort, current_app, redirect, render_template, request, send_file
from markupsafe import Markup, escape
from werkzeug.exceptions import BadRequest, HTTPException
from werkzeug.wrappers import Response as AnyResponse

import bayesrel
from bayesrel.app import opening
from bayesrel.app.access import REPORT_POLICY, Keys, guard
from bayesrel.app.answer import chart
from bayesrel.app.answer.runner import Runner, StudyJob
from bayesrel.app.page_wording import PAGE, in_page_words
from bayesrel.app.steps import data_step, model_step, question_step
from bayesrel.app.working_study import Place, Work
from bayesrel.data.options import LARGEST_FILE
from bayesrel.errors import InputError
from bayesrel.messages.parts import Text
from bayesrel.messages.wording import worded_for
from bayesrel.study.definition.archive import packed
from bayesrel.text.blocks import as_html, plain

LARGEST_REQUEST = LARGEST_FILE + 2**20
LARGEST_EDIT = 2**14
STEPS = {"data": "Data", "model": "Model", "question": "Question", "answer": "Answer", "files": "Take it away"}
_FORMS = {"data": data_step, "model": model_step, "question": question_step}
_RESULTS = ("report.html", "results.xlsx", "result.json")
_A_STEP = f"/<any({', '.join(STEPS)}):step>"

pages = Blueprint("pages", __name__)


@dataclass
class Desk:
    """``earlier`` is the work that the last upload took the place of."""

    runner: Runner
    work: Work | None = None
    earlier: Work | None = None
    turn: threading.RLock = field(default_factory=threading.RLock)  # Plots and edits are made one at a time.

    @property
    def run(self) -> StudyJob | None:
        """That of the study as it stands."""
        return self.runner.run if self.runner.run and self.runner.run.is_of(self.work) else None


def create_app(keys: Keys, runner: Runner) -> Flask:
    app = Flask("bayesrel.app")
    app.config |= {"MAX_CONTENT_LENGTH": LARGEST_REQUEST, "DESK": Desk(runner)}
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters |= {
        "tables": lambda blocks: Markup(as_html(blocks)),
        "plain": plain,
        "page_words": lambda message: plain(in_page_words(message)),
        "json": json.dumps,
        "formula": _with_exponents,
    }
    app.jinja_env.globals |= {"titles": STEPS, "version": bayesrel.__version__, "frame": chart}
    app.wsgi_app = worded_for(PAGE)(app.wsgi_app)  # type: ignore[method-assign]
    guard(app, keys)
    app.register_blueprint(pages)
    return app


def _with_exponents(formula: str) -> Markup:
    return Markup(re.sub(r"\^(?:\(([^()]*)\)|(\w+))", r"<sup>\1\2</sup>", str(escape(plain(formula)))))


def _desk() -> Desk:
    return current_app.config["DESK"]


def _first_fault(work: Work | None, step: str) -> tuple[str, Text] | None:
    """The earlier step that must be mended before this one, and what is wrong there."""
    if work is None:
        return "data", "There are no data yet."
    content = work.content
    checks: dict[str, Callable[[], Sequence[Text]]] = {
        "data": lambda: [data_step.refusal(work, content)],
        "model": lambda: list(model_step.slips(work, content).values()),
        "question": lambda: list(question_step.slips(work, content).values()),
    }
    for earlier, check in list(checks.items())[: list(STEPS).index(step)]:
        if faults := [fault for fault in check() if fault]:
            return earlier, faults[0]
    return None


def _page(step: str, told: Sequence[str] = (), refused: Text = "") -> str:
    desk = _desk()
    shown: dict[str, Any] = {"step": step, "told": told, "refused": refused, "work": desk.work, "run": desk.run}
    if step == "data":
        shown |= {"examples": opening.EXAMPLES, "has_earlier": desk.earlier is not None, "largest": LARGEST_FILE}
        with desk.turn:
            return render_template(
                "data.html", **shown, **(data_step.view(desk.work, desk.work.content) if desk.work else {})
            )
    if desk.work and (step == "files" or (step == "answer" and desk.run)):
        return render_template(f"{step}.html", **shown, **(_exploring(desk.run) if step == "answer" else {}))
    with desk.turn:
        if fault := _first_fault(desk.work, step):
            return render_template("waiting.html", **shown, earlier=fault[0], fault=fault[1])
        assert desk.work
        view = _FORMS[step].view(desk.work, desk.work.content) if step in _FORMS else {}
        return render_template(f"{step}.html", **shown, **view, is_stale=desk.runner.run is not None)


def _exploring(run: StudyJob | None) -> dict[str, Any]:
    if not (run and run.answer):
        return {}
    try:
        requirement, stops = request.args.get("requirement", type=int), request.args.getlist("at", type=int)
        return {"explored": run.worker.call("explore", requirement, stops)}
    except InputError:
        return {"explored": None}


@pages.get("/")
@pages.get(_A_STEP)
def show(step: str = "data") -> str:
    return _page(step)


@pages.post(f"/<any({', '.join(_FORMS)}):step>")
def edit(step: str) -> str:
    desk, (place, values) = _desk(), _edit()
    with desk.turn:
        if desk.work is None:
            return _page(step)
        try:
            content, told = _FORMS[step].edit(desk.work, desk.work.content, place, values)
        except InputError as error:
            return _page(step, refused=error.text)
        except (LookupError, TypeError, ValueError):  # From another tab, which still shows an earlier study.
            return _page(step, refused="That field is no longer part of the study, so nothing was changed.")
        desk.work.save(content)
        return _page(step, told)


def _edit() -> tuple[Place, list[str]]:
    request.max_content_length = LARGEST_EDIT
    match request.get_json():
        case {"place": [*place], "values": [str(), *_] as values} if all(isinstance(one, str) for one in values):
            return tuple(place), [plain(one.encode(errors="replace").decode()).strip() for one in values]
    raise BadRequest


@pages.post("/open")
def open_work() -> str:
    desk = _desk()
    with desk.turn:
        try:
            if "example" in request.args:
                work, told = opening.from_example(request.args["example"])
            elif "earlier" in request.args and desk.earlier:
                work, told = desk.earlier, []
            else:
                uploads = [(one.filename or "", one.stream) for one in request.files.getlist("file")]
                work, told = opening.from_upload(uploads, desk.work)
        except InputError as error:
            return _page("data", refused=error.text)
        desk.runner.stop()
        desk.earlier, desk.work = desk.work, work
        return _page("data", told)


@pages.post("/run")
def start() -> AnyResponse:
    """With the stops of sliders, the study takes their values first."""
    desk = _desk()
    with desk.turn:
        if "at" in request.args:
            is_current = desk.run and request.args.get("run") == desk.run.name
            if not (desk.work and is_current and (explored := _exploring(desk.run).get("explored"))):
                return redirect("/answer", 303)
            desk.work.save(explored.content)
        if fault := _first_fault(desk.work, "answer"):
            return redirect(f"/{fault[0]}", 303)
        assert desk.work
        if not (desk.run and (desk.run.is_running or (desk.run.answer and desk.run.worker.is_alive))):
            desk.runner.start(desk.work)
    return redirect("/answer", 303)


@pages.post("/stop")
def stop() -> AnyResponse:
    _desk().runner.stop()
    return redirect("/answer", 303)


@pages.get("/explore")
def explore() -> str:
    run = _desk().run
    return render_template("explore.html", run=run, **_exploring(run))


@pages.get("/download/study.zip")
def archive() -> Response:
    with _desk().turn:
        if not (work := _desk().work):
            abort(404, "There is no study yet. Begin with step 1.")
        return send_file(io.BytesIO(packed(work.folder.path)), as_attachment=True, download_name="study.zip")


@pages.get("/download/<name>")
def result(name: str) -> Response:
    if name not in _RESULTS or not ((run := _desk().run) and run.answer):
        abort(404, "The study as it stands has no such result. Run it in step 4.")
    response = send_file(run.results.path / name, as_attachment="view" not in request.args)
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response


@pages.get("/report.css")
def report_styles() -> Response:
    return Response(files("bayesrel.report").joinpath("templates/page.css").read_bytes(), mimetype="text/css")


@pages.app_errorhandler(HTTPException)
def refuse(error: HTTPException) -> Response:
    """Flask has logged a fault of our own by then."""
    own = "bayesrel met a fault of its own. Your work is kept. The terminal has the details."
    return Response(own if error.code == 500 else error.description, error.code, mimetype="text/plain")
