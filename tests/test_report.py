"""The report, as text and in a real browser."""

import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hand_models import courier
from samples import lamps

import gsl
from gsl.values.atoms import quote
from gsl.values.models import Tally

HOSTILE = '</svg><script>document.title="x"</script><img src=x>'


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium was found")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


def visit(browser, file, **options):
    page, requests = browser.new_page(**options), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    assert requests == [file.as_uri()]
    return page


def test_a_plan_is_a_strip_of_pictures_in_light_and_dark(browser, blocks, blocks_model, tmp_path):
    gsl.plan(blocks_model, blocks.start, blocks.goal, optimal=True, out=tmp_path)
    colours = set()
    for scheme, width in (("light", 1200), ("dark", 360)):
        page = visit(
            browser, tmp_path / "report.html", color_scheme=scheme, viewport={"width": width, "height": 800}
        )
        assert page.locator("#plan svg").count() == 18 + 2
        assert page.locator("#actions svg").count() == 4 * 2
        assert page.locator("article", has_text="pickup(?block)").locator("rect.argument").count() == 2
        assert page.locator("#cost polyline").count() == 5
        assert page.get_by_role("cell", name="?x is directly below something").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        colours.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    assert len(colours) == 2


def test_names_stay_text(browser, tmp_path):
    def scene(x):
        return [
            gsl.Box(HOSTILE, HOSTILE, (x, 0, 900, 90), HOSTILE + "!"),
            gsl.Box("b", "wall", (900, 0, 50, 90)),
        ]

    model = gsl.learn(gsl.instance({0: scene(0), 1: scene(-90)}, [(0, HOSTILE, 1)])).model
    gsl.plan(model, scene(0), scene(-90), out=tmp_path)
    page = visit(browser, tmp_path / "report.html")
    assert page.locator("script, img").count() == 0
    assert page.locator(".legend span").first.inner_text() == HOSTILE


def test_scenes_without_boxes_show_their_changed_atoms(run, write):
    run("learn", write("d.json", lamps()))
    run("show", "gsl-out", "--html", "page.html")
    page = Path("page.html").read_text()
    assert page == Path("gsl-out/report.html").read_text()
    assert '<li class="added">+ lit(b)</li>' in page
    assert 'class="scene"' not in page


def test_a_model_from_logs_opens_with_what_is_explained(browser, tmp_path):
    model = courier()
    logs = replace(model.logs, warnings=(HOSTILE,), left_out=(HOSTILE,), tallies=(Tally(HOSTILE, 5, 1, 2),))
    gsl.save_model(replace(model, logs=logs), tmp_path)
    page = visit(browser, tmp_path / "report.html", viewport={"width": 360, "height": 800})
    assert page.locator("h2").all_inner_texts() == [
        f"Explained: 6 of 8 steps and refusals (75%), but not the changes of {quote(HOSTILE)}",
        "Actions",
        "Doubts, the gravest first",
        "Predicates",
    ]
    assert page.locator("#actions li", has_text="no van is at ?to").locator(".grade").inner_text() == "proved"
    assert "20% (8 of 40; between 10.5% and 34.8%)" in page.locator(".outcome").last.inner_text()
    assert page.locator("script, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_chance_is_shown_with_its_counts_unless_the_language_is_strips(run, write):
    chance, entries, here, is_flat = random.Random(0), [], "a", False
    for _ in range(200):
        there = here if is_flat else chance.choice([town for town in "abc" if town != here])
        action = "mend" if is_flat else f"drive({here},{there})"
        entries.append({"scene": [f"at({here})"] + ["flat"] * is_flat, "action": action})
        here, is_flat = there, not is_flat and chance.random() < 0.3
    flats, drives = (
        sum(e["action"] == "mend" for e in entries),
        sum(e["action"] != "mend" for e in entries[:-1]),
    )
    assert f"({flats} of {drives}; between" in run("learn", write("log.json", {"log": entries})).out
    assert "by chance" not in run("learn", "log.json", "--language", "strips").out
    assert gsl.load_model("gsl-out").domain.is_strips
