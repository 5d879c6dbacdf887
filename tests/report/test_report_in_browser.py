"""The pages as a reader meets them. `visit` fails a test on any console error or request."""

import base64
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import fishens
from fishens.report import page as page_module
from fishens.report.status import page as status_module

PHONE = {"width": 390, "height": 800}


def listed(page):
    return page.locator("#stocks .open").all_text_contents()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("kind", ["status", "evaluation", "ccda", "eco"])
def test_each_kind_opens_sorts_and_searches(kind, request, visit, awkward):
    result = request.getfixturevalue(kind)
    page = visit(result)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    table = page.locator(".table", has=page.locator("input")).filter(has_text=awkward[0]).first
    rows = table.locator("tbody tr")

    heading = table.locator("th.n").last
    column = heading.evaluate("(heading) => heading.cellIndex")
    for descending in (False, True):
        heading.locator("button").click()
        values = rows.evaluate_all(f"(rows) => rows.map((row) => +row.cells[{column}].dataset.v)")
        assert len(set(values)) > 1
        assert values == sorted(values, reverse=descending)

    everything = rows.all_text_contents()
    table.locator("input").fill("<B>COD")
    assert rows.all_text_contents() == [row for row in everything if awkward[0] in row]
    assert 0 < rows.count() < len(everything)

    images = page.locator("img")
    assert images.evaluate_all("(images) => images.every((image) => image.naturalWidth > 0)")
    if kind != "status":
        sources = images.evaluate_all("(images) => images.map((image) => image.src)")
        drawn = [ElementTree.fromstring(base64.b64decode(s.partition(",")[2])) for s in sources]
        assert any("$x^$" in text for svg in drawn for text in svg.itertext())
    assert page.locator("td b, li b:text('cod'), img[onerror]").count() == 0
    for failure in result.failures:
        assert failure in page.locator(".remarks.failed").first.text_content()
    page.set_viewport_size(PHONE)
    assert fits_the_screen(page)


def test_every_stock_has_its_card(status, visit, awkward):
    page = visit(status, viewport=PHONE)
    assert sorted(listed(page)) == sorted(awkward)
    for opener in page.locator(".open").all():
        opener.click()
    assert page.locator(".card h3").all_text_contents() == listed(page)
    assert page.locator("svg [d*=NaN], svg [cx=NaN], svg [cy=NaN]").count() == 0
    assert fits_the_screen(page)

    card = page.locator(".card", has_text=awkward[0])
    plots = card.locator("svg[role=img]").evaluate_all("(all) => all.map((s) => s.ariaLabel)")
    assert [plot for plot in plots if plot != "What moved the estimate"] == [
        "B/Bmsy by year",
        "Catch by year",
        "Kobe plot",
        "Abundance index by year",
        "B/Bmsy from CMSY",
        "B/Bmsy from mPRM",
    ]
    text, row = card.text_content(), status.status.set_index("stock").loc[awkward[0]]
    assert card.locator(".facts b").first.text_content() == f"{row.bbmsy:.2f}"
    assert f"90% interval {row.bbmsy_q05:.2f} to {row.bbmsy_q95:.2f}" in text
    msy = status.parameters.set_index(["stock", "model", "parameter"]).loc[
        awkward[0], "cmsy", "MSY"
    ]
    assert f"{float(f'{msy.q50:.3g}'):,.0f}" in text
    rho = status.mohns_rho.set_index(["stock", "model"]).loc[(awkward[0], "cmsy"), "mohns_rho"]
    assert f"{abs(rho):.2f}" in text
    assert row.note in text

    page.locator(".open").first.click()
    assert page.locator(".card").count() == len(awkward) - 1


def test_the_ensemble_is_drawn_where_the_axis_says(status, visit, awkward):
    page = visit(status, stocks=[awkward[3]])
    plot = page.locator("svg[aria-label='B/Bmsy by year']")
    height = "(node) => { const box = node.getBoundingClientRect(); return box.y + box.height / 2 }"
    zero = plot.locator("path.axis").first.evaluate(height)
    bmsy = plot.locator("[stroke-dasharray='4 3']").evaluate(height)
    drawn = plot.locator("[stroke-width='3.5']").evaluate(height)
    estimate = status.status.set_index("stock").loc[awkward[3], "bbmsy"]
    assert (drawn - zero) / (bmsy - zero) == pytest.approx(estimate, abs=0.01)


def test_printing_draws_the_listed_stocks(status, visit, awkward):
    page = visit(status)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert sorted(page.locator("#printed h3").all_text_contents()) == sorted(awkward)
    page.locator("#stocks input").fill("herring")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#printed h3").all_text_contents() == ["Møre herring"]


def test_it_reads_without_javascript(status, visit, awkward):
    text = visit(status, java_script_enabled=False).locator("main").inner_text()
    assert f"{status.status['p_below_1'].mean():.0%}" in text
    skipped = status.status.set_index("stock").loc["<i>short</i>", "note"]
    for expected in [*awkward, "<i>short</i>", skipped]:
        assert expected in text


def test_a_large_result_says_how_to_draw_what_it_left_out(status, visit, awkward, monkeypatch):
    monkeypatch.setattr(status_module, "MOST_DRAWN", 1)
    monkeypatch.setattr(page_module, "MOST_SHOWN", 4)
    page = visit(status, stocks=[awkward[1]])
    assert "--stock NAME" in page.locator("#left-out").text_content()
    assert listed(page)[0] == page.locator(".card h3").text_content() == awkward[1]
    assert len(listed(page)) == 4
    page.locator("#stocks .more").click()
    assert len(listed(page)) == len(awkward)

    page.locator("#stocks input").fill("it's")
    page.locator(".open").click()
    command = shlex.split(page.locator(".card code").text_content())
    assert command == ["fishens", "report", "DIR", f"--stock={awkward[5]}"]


def test_the_steps_before_status_have_a_page(status, simulated, awkward_catch, visit):
    fits = replace(status, tables={k: v for k, v in status.tables.items() if k != "status"})
    for result, title, plot in [
        (fishens.import_catch(awkward_catch), "Catch series", "Catch by year"),
        (simulated, "Simulated stocks", "B/Bmsy by year"),
        (fits, "Members' fits", "Kobe plot"),
    ]:
        page = visit(result)
        assert page.locator("h1").text_content() == title
        page.locator(".open").first.click()
        assert page.locator(f"svg[aria-label='{plot}']").count() == 1
