import os
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import fishens

AWKWARD = [
    "<b>cod</b> & $x^$",
    "=SUM(1,2)",
    "../x",
    "Møre herring",
    "</script><img src=x onerror=alert(1)>",
    "_it's {{ 7*7 }}",
]
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def renamed(result, names):
    """The same result, with other names in every column of text and in the summary's lists."""
    tables = {
        name: frame.assign(**{c: frame[c].replace(names) for c in frame.select_dtypes("str")})
        for name, frame in result.tables.items()
    }
    summary = {
        key: [names.get(item, item) if isinstance(item, str) else item for item in value]
        for key, value in result.summary.items()
        if isinstance(value, list)
    }
    return replace(result, tables=tables, summary=result.summary | summary)


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def awkward_catch(examples):
    """Six example stocks under awkward names, the first with an index, and one too short."""
    catch = pd.read_csv(examples / "data" / "catch_with_index.csv")
    names = dict(zip(catch["stock"].unique(), AWKWARD, strict=False))
    catch = catch.assign(stock=catch["stock"].map(names)).dropna(subset="stock")
    short = pd.DataFrame({"stock": "<i>short</i>", "year": [2000, 2001], "catch": 1.0})
    return pd.concat([catch, short])


@pytest.fixture(scope="session")
def status(awkward_catch):
    settings = {"dlm.retrospective": 1}
    return fishens.assess(awkward_catch, models="cmsy,mprm", settings=settings, jobs=1)


@pytest.fixture(scope="session")
def simulated():
    design = {"replicates": 1, "n_years": [20], "autocorrelation": [0], "sigma_catch": [0.2]}
    return fishens.simulate(settings={"simulate": design})


@pytest.fixture(scope="session")
def evaluation(simulated):
    fits = fishens.fit_dlm(simulated, models="cmsy,mprm", jobs=1)
    settings = {
        "ensemble.methods": ["mean", "lm"],
        "evaluate": {"repeats": 1, "bootstrap": 20, "dependence_points": 4},
    }
    return renamed(fishens.evaluate(fits, settings=settings, jobs=1), {"cmsy": AWKWARD[0]})


@pytest.fixture(scope="session")
def ccda(examples):
    settings = {"ccda": {"replicates": 20, "repeats": 0, "resamples": 10}}
    result = fishens.run_ccda(examples / "data" / "ccda_table_b1.csv", settings=settings, jobs=1)
    return renamed(result, dict(zip(result.pivots["pivot"], AWKWARD, strict=False)))


@pytest.fixture(scope="session")
def eco(examples):
    """Far too short a run, so that it fails its checks."""
    data = examples / "data"
    settings = {"eco": {"chains": 2, "warmup": 20, "draws": 20, "thresholds": {"cod": 11.7}}}
    result = fishens.eco_ensemble(
        data / "eco_series.csv", data / "eco_covariances.csv", settings=settings, jobs=1
    )
    return renamed(result, {"cod": AWKWARD[0], result.summary["simulators"][0]: AWKWARD[4]})


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright's event loop would get in the way of later tests."""

    def lacking(what):
        if os.environ.get("FISHENS_REQUIRE_BROWSER"):
            pytest.fail(f"FISHENS_REQUIRE_BROWSER is set, and there is no {what}")
        pytest.skip(f"no {what}")

    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    executable = next(found, None) or lacking("Chromium on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("playwright package")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a result's report. Any console message, dialog or request then fails the test."""
    problems, contexts = [], []

    def open_report(result, stocks=(), **options):
        [path] = fishens.write_report(result, tmp_path / str(len(contexts)), stocks=stocks)
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        allowed = (path.as_uri(), "data:")
        page.on("request", lambda r: r.url.startswith(allowed) or problems.append(r.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert problems == []
