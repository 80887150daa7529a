import re
import shutil
from html import unescape

import numpy as np
import pandas as pd
import pytest

import breakfit
from breakfit._inference.request import Request
from breakfit._views.page import fit_page, groups_page

X = np.arange(40.0)
NOISE = np.random.default_rng(0).normal(0, 0.3, 40)
Y = np.round(np.abs(X - 15) + NOISE, 2)
MARKUP = "</script><b id=x>'\"&amp;{{ 1 }} $a$"


def page_of(fit, **options):
    return fit_page(fit._model, fit._uncertainty, Request(), **options)


def page_of_groups(fits, by="site", **options):
    groups = {
        name: fit if isinstance(fit, str) else (fit._model, fit._uncertainty) for name, fit in fits.items()
    }
    return groups_page(groups, Request(), by=by, **options)


def words_of(html):
    return " ".join(unescape(re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", " ", html)).split())


def path_of(html, name):
    return re.search(f'<path class="{name}" d="([^"]*)"', html)[1]


@pytest.fixture(scope="module")
def browser(unsanitized):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("there is no browser: install chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page from a file, offline. It must raise no error and ask for nothing else."""
    tabs, faults = [], []

    def open_page(html, width=1000, **options):
        file = tmp_path / f"{len(tabs)}.html"
        file.write_text(html, "utf-8")
        tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        tab.on("pageerror", faults.append)
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        tab.goto(file.as_uri())
        tabs.append(tab)
        return tab

    yield open_page
    for tab in tabs:
        tab.close()
    assert not faults


def test_the_page_says_all_that_the_summary_says():
    fit = breakfit.fit(X, Y + 6 * (X >= 15) + 9 * (X == 30) + X % 4, 1, jumps=True, season=4, noise="auto")
    words = words_of(page_of(fit, command="breakfit fit a.csv", notes=["2 rows were dropped."]))
    assert "Chosen from the data" in words and "Outliers" in words
    for line in fit.summary().splitlines():
        assert " ".join(line.removeprefix("Note:").split()) in words
    assert "breakfit fit a.csv" in words and "2 rows were dropped." in words


def test_the_page_shows_how_the_count_was_chosen():
    fit = breakfit.fit(X, Y, max_breakpoints=2)
    _, sse, bic = fit.selection.iloc[1, :3]
    assert re.search(f"1 {sse:.7g} {bic:.7g} [^a-z]*chosen 2 ", words_of(page_of(fit)))
    greedy = breakfit.fit(X, Y, method=breakfit.Greedy(start=3, tau=1.5))
    assert "MSE ratio" in words_of(page_of(greedy))
    assert "choice of the number" not in page_of(breakfit.fit(X, Y, 1))


def test_the_line_and_the_band_part_at_a_jump():
    html = page_of(breakfit.fit(X, Y, breakpoints=[15], jumps=True))
    assert path_of(html, "trend").count("M") == path_of(html, "band").count("M") == 2


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        ([0, 1], [3, 3], {}),
        ([5, 5, 5], [0, 0, 0], {"degree": 0}),
        (X * 1e-12, 1e9 + Y / 1000, {}),
        (X, np.where(X < 20, 0, 5 + X % 3), {"noise": "poisson", "jumps": True, "breakpoints": [20]}),
        (X, np.exp(Y * 10), {"log_y": True, "breakpoints": [15]}),
        (pd.to_timedelta(X, unit="ms"), Y, {}),
        (pd.date_range("1700-01-01", periods=40, freq="5YS"), Y, {}),
        (pd.date_range("2020-01-01", periods=40, freq="10ms", tz="Asia/Tokyo"), Y, {}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_scales_are_drawn_inside_the_plot(x, y, options):
    html = page_of(breakfit.fit(x, y, **{"breakpoints": []} | options))
    places = np.array(re.findall(r"-?\d+", path_of(html, "data").replace("h0", " ")), int)
    assert len(places) == 2 * len(y) and places.min() > 0 and places.max() < 4000
    assert len(re.findall('<text x="-6"', html)) >= 2 and len(re.findall('<text x="[\\d.]+%"', html)) >= 2


def test_a_long_series_gives_a_small_page_that_keeps_its_spike():
    y = np.random.default_rng(0).normal(size=200_000)
    y[77_777] = 123.5
    html = page_of(breakfit.fit(np.arange(len(y)), y, 0))
    assert len(html) < 500_000 and '"77777","123.5"' in html and "of 200,000 points" in html


@pytest.mark.parametrize("width", [1000, 360])
def test_hovering_where_the_axes_place_a_row_shows_its_values(visit, width):
    fit = breakfit.fit(pd.Series(X, name="dose"), pd.Series(np.where(X == 20, 10, Y), name="yield"), 1)
    tab = visit(page_of(fit), width)
    across = tab.locator(".x-ticks line:has(+ text:text-is('20'))").bounding_box()
    down = tab.locator("[text-anchor=end] line:has(+ text:text-is('10'))").bounding_box()
    tab.mouse.move(across["x"], down["y"])
    estimate, lower, upper = fit.band([20]).iloc[0]
    expected = f"dose: 20\nyield: 10\nfit: {estimate:.4g}\n95% confidence band: {lower:.4g} to {upper:.4g}"
    assert tab.inner_text(".tip") == expected
    ring = tab.locator(".ring").bounding_box()
    assert (
        abs(ring["x"] + ring["width"] / 2 - across["x"]) < 2 > abs(ring["y"] + ring["height"] / 2 - down["y"])
    )
    assert tab.evaluate("document.documentElement.scrollWidth") <= width

    tab.focus(".plot")
    tab.keyboard.press("ArrowRight")
    assert tab.inner_text(".tip").startswith("dose: 21\n")
    tab.locator("path.breakpoint").hover(force=True)
    assert f"at: {fit.breakpoints[0]:.5g}" in tab.inner_text(".tip")
    tab.mouse.move(1, 1)
    assert tab.locator(".tip").count() == 0


def test_the_overview_sorts_and_leads_to_each_group(visit):
    slopes = {"site 10": 9, "site 2": -20, "site 1": 100}
    fits = {"broken": "too few rows"} | {
        k: breakfit.fit(X, slope * X + NOISE, 0) for k, slope in slopes.items()
    }
    tab = visit(page_of_groups(fits), 360)

    def sorted_by(title):
        tab.get_by_role("button", name=title).click()
        return tab.locator("#overview a").all_inner_texts()

    assert sorted_by("Last slope") == ["site 2", "site 10", "site 1", "broken"]
    assert sorted_by("Last slope") == ["site 1", "site 10", "site 2", "broken"]
    assert sorted_by("site") == ["broken", "site 1", "site 2", "site 10"]
    assert "too few rows" in tab.inner_text("#overview")
    tab.get_by_role("link", name="site 2").click()
    assert tab.inner_text(":target h2") == "site 2"
    tab.hover(":target .plot")
    assert re.search(r"y: -[34]\d\d", tab.inner_text(":target .tip"))
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_overview_of_rates_has_their_percent_changes():
    fit = breakfit.fit(X, np.exp(Y / 10), 1, log_y=True)
    overview = words_of(re.search(r'(?s)id="overview".*?</table>', page_of_groups({"a": fit}))[0])
    for row in ("average", "segment_2"):
        assert "{:.4g} {:.4g} to {:.4g}".format(*fit.percent_change().loc[row]) in overview


def test_a_joinpoint_page_leads_with_the_annual_changes_and_places_its_years():
    html = page_of(breakfit.joinpoint(pd.date_range("1980", periods=21, freq="YS"), np.exp(Y[:21] / 10), 1))
    assert html.index("Annual percent change") < html.index("<figure>")
    assert float(re.search(r'<text x="([\d.]+)%"[^>]*>1992<', html)[1]) == pytest.approx(59.6, abs=0.05)


def test_a_page_of_failures_alone_gives_their_reasons():
    assert "No fit. no rows" in words_of(page_of_groups({"a": "no rows"}))


def test_users_text_stays_text(visit):
    levels = np.where(X % 2, MARKUP, "!")
    fit = breakfit.fit(pd.Series(X, name=MARKUP), pd.Series(Y, name=MARKUP), 1, covariates={MARKUP: levels})
    texts = {"command": MARKUP, "notes": [MARKUP + "\udc80"]}
    for html in page_of(fit, **texts), page_of_groups({MARKUP: fit, "b": MARKUP}, MARKUP, **texts):
        tab = visit(html)
        tab.hover(".plot")
        assert tab.locator("#x").count() == 0 and tab.locator("script").count() == 1
        assert MARKUP in tab.title() and f"{MARKUP}[{MARKUP}]" in tab.text_content("main")
        for selector in ("h1", ".y-name", ".x-name", ".tip", ".note", "footer code"):
            assert MARKUP in tab.locator(selector).first.text_content()


def test_fits_share_a_notebook_without_scripts_and_leave_its_style_alone(visit):
    fragments = [breakfit.fit(X, sign * Y, 1)._repr_html_() for sign in (1, -1)]
    assert not any("<script" in each or " id=" in each for each in fragments)
    host = "<table id=host><tr><td class=note>cell</td></tr></table>"
    alone, tab = (visit(html, java_script_enabled=False) for html in (host, host + "".join(fragments)))
    assert tab.locator("#host").bounding_box() == alone.locator("#host").bounding_box()
    first, second = (line.bounding_box() for line in tab.locator("path.trend").all())
    assert min(first["width"], second["width"]) > 700 and second["y"] > first["y"] + first["height"]
