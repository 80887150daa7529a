import hashlib
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from breakfit_experiments.datasets import covid, download, matched, sp500, synthetic, yahoo
from breakfit_experiments.errors import MissingData, PipelineError
from breakfit_experiments.runner.composition import composed
from breakfit_experiments.sample import Draw

DRAW = Draw(0, 0)
CONTENT = b"date,confirmed\n20200121,1\n20200122,1\n20200123,4\n20200124,9\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BREAKFIT_DATA", raising=False)
    requests, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            if self.path == "/silent":
                over.wait()
                return
            body = {"/good": CONTENT, "/cut": CONTENT[:20], "/other": CONTENT[::-1]}.get(self.path)
            if body is None:
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.url, running.requests = f"http://127.0.0.1:{running.server_port}", requests
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        over.set()
        running.shutdown()


def test_a_download_is_cached(server):
    for _ in range(2):
        assert download.pinned_file("f.csv", f"{server.url}/good", SHA256) == CONTENT
    assert server.requests == ["/good"]
    assert [path.name for path in Path("data").iterdir()] == ["f.csv"]


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/cut", "cut off"),
        ("/other", "what arrived has the SHA-256"),
        ("/gone", "404"),
        ("/silent", "timed out"),
    ],
)
def test_a_bad_download_leaves_nothing_and_says_what_to_do(server, monkeypatch, path, cause):
    if path == "/silent":
        monkeypatch.setattr(download, "DEADLINE_SECONDS", 0.1)
    with pytest.raises(MissingData, match=cause) as raised:
        download.pinned_file("f.csv", server.url + path, SHA256)
    for needed in (server.url + path, SHA256, str(Path("data/f.csv").resolve()), "BREAKFIT_DATA"):
        assert needed in str(raised.value)
    assert not list(Path().iterdir())


def test_a_damaged_cache_is_fetched_again(server):
    Path("data").mkdir()
    Path("data/f.csv").write_bytes(CONTENT[:9])
    assert download.pinned_file("f.csv", f"{server.url}/good", SHA256) == CONTENT
    assert Path("data/f.csv").read_bytes() == CONTENT


def test_the_named_folder_comes_first_and_is_checked_too(server, monkeypatch):
    monkeypatch.setenv("BREAKFIT_DATA", ".")
    Path("f.csv").write_bytes(CONTENT)
    assert download.pinned_file("f.csv", f"{server.url}/good", SHA256) == CONTENT
    Path("f.csv").write_bytes(CONTENT + b"\n")
    with pytest.raises(PipelineError, match="is not the pinned file"):
        download.pinned_file("f.csv", f"{server.url}/good", SHA256)
    assert server.requests == []


def test_without_its_data_the_experiment_leaves_earlier_results_alone(server, paper):
    earlier = Path("results/covid/table.csv")
    earlier.parent.mkdir(parents=True)
    earlier.write_text("earlier")
    with pytest.raises(SystemExit, match=r"kr_daily\.csv could not be downloaded"):
        paper("experiment=covid", f"dataset.url={server.url}/gone", "overwrite=true")
    assert [path for path in Path().rglob("*") if path.is_file()] == [earlier]
    assert earlier.read_text() == "earlier"


def test_cases_are_first_differences_with_none_before_the_file(server):
    days = {"start": date(2020, 1, 20), "end": date(2020, 1, 23)}
    sample = covid.load(DRAW, url=f"{server.url}/good", sha256=SHA256, **days)
    assert sample.y.tolist() == [0, 1, 0, 3]


def test_the_real_cases_give_the_known_error(shared_data, monkeypatch, paper, no_drawing):
    monkeypatch.setenv("BREAKFIT_DATA", str(shared_data.resolve()))
    paper("experiment=covid", "method=[proposed]", "overwrite=true")
    assert pd.read_csv("results/covid/table.csv")["mse"][0] == pytest.approx(2823096.243 / 552, rel=1e-5)


def test_the_snapshot_is_the_papers_window():
    sample = sp500.load(DRAW)
    assert sample.x.tolist() == list(range(1, 2002))
    assert np.exp(sample.y[[0, -1]]) == pytest.approx([1289.99, 1402.84], abs=0.005)
    assert sample.dates[[0, -1]].strftime("%F").tolist() == ["1999-03-25", "2007-03-09"]


@pytest.fixture(autouse=True)
def no_prices_kept():
    yahoo._log_closes.cache_clear()


def yahoo_replies(monkeypatch, closes):
    """yfinance.download as documented: an exclusive end, and columns that depend on options."""
    requests = []

    def reply(ticker, start, end, auto_adjust=True, multi_level_index=True, keepna=False, progress=True):
        requests.append(ticker)
        prices = pd.DataFrame(
            {"Close": 1.0, "Adj Close": closes}, pd.date_range("2024-01-01", periods=len(closes))
        )
        prices = prices[(prices.index >= start) & (prices.index < end)]
        if not keepna:
            prices = prices.dropna()
        if auto_adjust:
            prices = prices.drop(columns="Adj Close")
        return pd.concat({ticker: prices}, axis=1).swaplevel(axis=1) if multi_level_index else prices

    monkeypatch.setattr(yahoo.yfinance, "download", reply)
    return requests


def test_yahoo_includes_the_end_and_takes_the_adjusted_close(monkeypatch):
    yahoo_replies(monkeypatch, [1, 2, np.nan, 4, 5])
    sample = yahoo.load(DRAW, ticker="X", start=date(2024, 1, 2), end=date(2024, 1, 4))
    assert np.exp(sample.y) == pytest.approx([2, 4])
    assert sample.dates.day.tolist() == [2, 4]


@pytest.mark.parametrize("reply", [None, pd.DataFrame(), pd.DataFrame({"Adj Close": [np.nan]})])
def test_an_empty_reply_from_yahoo_is_an_error(monkeypatch, reply):
    monkeypatch.setattr(yahoo.yfinance, "download", lambda *arguments, **options: reply)
    with pytest.raises(MissingData, match="no prices for 'X'"):
        yahoo.load(DRAW, ticker="X", start=date(2024, 1, 2), end=date(2024, 1, 4))


def test_what_yahoo_lacks_is_said_once_and_nothing_is_downloaded_twice(monkeypatch, capsys):
    requests = yahoo_replies(monkeypatch, [1, np.nan, np.nan, *range(2, 30)])
    yahoo.load(DRAW, ticker="X", start=date(2024, 1, 4), end=date(2024, 2, 4))
    assert capsys.readouterr().err == ""
    for repetition in range(3):
        yahoo.load(Draw(0, repetition), ticker="Y", start=date(2010, 1, 1), end=date(2024, 6, 1))
    early, late, empty = capsys.readouterr().err.splitlines()
    assert "no prices from 2010-01-01 to 2023-12-31" in early
    assert "no prices from 2024-02-01 to 2024-06-01" in late
    assert "no close on 2 of its 31 days" in empty
    assert requests == ["X", "Y"]


@pytest.mark.parametrize("close", [np.inf, -np.inf, 0, -3])
def test_a_close_with_no_finite_logarithm_is_refused(monkeypatch, close):
    yahoo_replies(monkeypatch, [1, close, 2])
    with pytest.raises(PipelineError, match=f"closed at {close} on 2024-01-02"):
        yahoo.load(DRAW, ticker="X", start=date(2024, 1, 1), end=date(2024, 1, 3))


def test_an_exception_from_yfinance_is_named_without_a_traceback(monkeypatch, paper):
    def limited(*arguments, **options):
        raise yahoo.yfinance.exceptions.YFRateLimitError

    monkeypatch.setattr(yahoo.yfinance, "download", limited)
    with pytest.raises(SystemExit, match=r"no prices for 'US0378331005'.*Rate limited"):
        paper("experiment=sp500", "dataset=yahoo", "dataset.ticker=US0378331005")


def test_any_ticker_runs_without_touching_the_papers_results(monkeypatch, paper, no_drawing):
    yahoo_replies(monkeypatch, np.exp(np.random.default_rng(0).normal(0, 0.01, 90).cumsum()))
    window = ["dataset.start=2024-01-01", "dataset.end=2024-03-01"]
    paper("experiment=sp500", "dataset=yahoo", "dataset.ticker='^DJI'", *window, "method=[proposed]")
    assert [path.name for path in Path("results").iterdir()] == ["variants"]


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_random_curve_is_continuous_with_whole_heights(degree):
    knots = list(composed(["experiment=synthetic"]).dataset.knots)
    curve = synthetic.load(Draw(1, 2), n=50, sigma=1.0, knots=knots, degree=degree).truth
    assert curve.c.shape == (degree + 1, 6)
    assert curve(np.array(knots) - 1e-9) == pytest.approx(np.round(curve(knots)), abs=1e-6)
    assert np.abs(curve(knots)).max() <= 15 + 1e-9


@pytest.mark.parametrize(
    ("kind", "correlation", "median"),
    [("gaussian", 0, 0.6745), ("heavy_tailed", 0, 0.7649 / 3**0.5), ("autocorrelated", 0.7, 0.6745)],
)
def test_each_noise_has_its_scale_and_memory(kind, correlation, median):
    noise = synthetic.unit_noise(kind, 200_000, np.random.default_rng(0))
    assert np.median(np.abs(noise)) == pytest.approx(median, rel=0.02)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(correlation, abs=0.01)


def test_held_out_points_are_unseen_and_inside_the_data():
    sample = synthetic.load(DRAW, n=100, sigma=1.0, knots=[1, 40, 100], held_out=0.2)
    assert sorted([*sample.x, *sample.held_out[0]]) == list(range(1, 101))
    assert (len(sample.x), sample.x[0], sample.x[-1]) == (80, 1, 100)


def test_a_matched_draw_has_both_figures_or_there_is_none(monkeypatch):
    settings = dict(composed(["experiment=synthetic_matched"]).dataset)
    settings |= {"knots": list(settings["knots"])}
    del settings["_target_"]
    sample = matched.load(Draw(5, 1), **settings)
    assert sample.y.var() == pytest.approx(27.1, rel=0.05)
    assert np.abs(sample.y - sample.y.mean()).mean() == pytest.approx(4.53, rel=0.025)
    assert (sample.y - sample.truth(sample.x)).std() == pytest.approx(2, rel=0.15)
    monkeypatch.setattr(matched, "MOST_TRIES", 100)
    with pytest.raises(PipelineError, match="none of 100 draws"):
        matched.load(DRAW, **settings | {"variance": 1})
