"""The examples in the README and the docs run as written, and their links lead somewhere."""

import json
import re
import shlex

import pytest

from hazardline.pipelines.report import build
from hazardline.pipelines.report.plots import gallery
from support import ROOT
from support.client import api_client
from support.served import empty_registry

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def commands(text):
    return [
        words
        for line in text.replace("\\\n", " ").splitlines()
        if (words := shlex.split(line, comments=True))
    ]


def assert_shown_is_rounded_from(shown, actual):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shown_is_rounded_from(value, actual[key])
    else:
        assert actual == pytest.approx(shown, abs=5e-4)


def once_for_each_study(work):
    done = {}

    def remembered(run, *rest):
        key = run.dataset.digest, run.study.model_dump_json(exclude={"data", "name"})
        if key not in done:
            done[key] = work(run, *rest)
        return done[key]

    return remembered


@pytest.fixture(scope="module", autouse=True)
def _shared_reviews():
    """Several pages train on the same data with the same options, which is reviewed and drawn once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "review_study", once_for_each_study(build.review_study))
        patch.setattr(gallery, "draw_plots", once_for_each_study(gallery.draw_plots))
        yield


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDLINE_HOME", str(empty_registry(tmp_path).home))
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_examples_run(page, checkout, cli):
    namespace = {}
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(text, namespace)
        for program, *arguments in commands(text) if language == "sh" else ():
            if program == "hazardline" and arguments[0] not in ("serve", "ui"):
                outcome = cli(*arguments)
                assert outcome.code == 0, f"{arguments}: {outcome.err}"


def test_the_http_example_gives_the_answer_shown(checkout, cli):
    page = ROOT / "docs/api.md"
    _, url, *_, body = commands(blocks(page, "sh")[0][1])[0]
    assert cli("train", "data/zarmehr/study.toml", "--no-validation", "--resamples=0").code == 0
    with api_client() as client:
        answer = client.post(url, json=json.loads(body)).json()
    assert_shown_is_rounded_from(json.loads(blocks(page, "json")[0][1]), answer)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
