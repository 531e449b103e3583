"""The page in headless Chromium, against a server on loopback. Any console error fails a test."""

import csv
import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from aftercast.api.tokens import LocalKey
from aftercast.engine.catalog import catalog
from tests.api import marine_office
from tests.api.calling import running, serving
from tests.api.issuer import CLIENT, Provider
from tests.storms import event, load, warning
from tests.web.looking import PHONE, headline, settled, slips

MARKUP = "<script>window.ran=1</script><img src=x onerror='window.ran=1'>"


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def choose_warnings(page, url, kind, start, end):
    page.goto(url)
    page.get_by_role("link", name="See scores: Warnings").click()
    page.locator("select[name=type]").select_option(kind)
    page.get_by_label("From", exact=True).fill(start)
    page.get_by_label("To", exact=True).fill(end)
    page.get_by_role("button", name="Show scores").click()
    expect(page).to_have_url(re.compile(f"start={start}&end={end}&type={kind}"))


def test_from_a_question_to_the_raw_text_on_demo_data(page, demo, demo_url):
    group = demo.group("warnings", type="severe", start="2025-05-01", end="2025-06-15", confidence=0.95)
    choose_warnings(page, demo_url, "severe", "2025-05-01", "2025-06-15")
    page.reload()
    expect(headline(page, "pod")).to_have_text(f"{group['scores']['pod']:.2f}")
    expect(page.locator("[data-score=pod] .interval")).to_have_text(
        "95%: {:.2f} to {:.2f}".format(*group["intervals"]["pod"])
    )
    settled(page, "Warnings")
    for title in ("Score against month", "Performance diagram", "Lead times"):
        expect(page.get_by_role("img", name=title).locator("svg.main-svg").first).to_be_visible()
    expect(
        page.get_by_role("group", name="Scores by office").get_by_role("link", name="Des Moines, IA")
    ).to_be_visible()
    assert float(downloaded(page)[0]["pod"]) == group["scores"]["pod"]

    page.get_by_role("link", name=re.compile(r"\d verified")).click()
    verified = group["counts"]["verified_warnings"]
    expect(page.get_by_text(f"1–25 of {verified} cases")).to_be_visible()  # noqa: RUF001
    page.locator(".case > summary").first.click()
    expect(page.get_by_role("group", name="The forecast's text")).to_contain_text("/O.NEW.K")
    expect(page.get_by_role("group", name="The truth's text", exact=True)).to_contain_text("EVENT_ID")
    expect(page.get_by_role("img", name="polygon").locator(".event.hit").first).to_be_visible()
    assert len(downloaded(page)) == verified


@pytest.mark.thorough
def test_from_a_question_to_the_raw_text_on_real_data(page, national):
    with serving(national) as url:
        choose_warnings(page, url, "tornado", "2017-01-01", "2017-03-31")
        expect(headline(page, "pod")).to_have_text(f"{297 / 448:.2f}")
        settled(page, "Warnings")
        assert downloaded(page)[0]["events"] == "448"
        page.get_by_role("link", name=f"{448 - 297} missed").click()
        page.locator(".case > summary").first.click()
        expect(
            page.get_by_role("group", name="The truth's text", exact=True).locator("mark")
        ).to_contain_text("Tornado")


@pytest.mark.thorough
def test_every_program_s_ready_query_and_worst_case_fit_a_phone(page, demo, demo_url):
    page.set_viewport_size(PHONE)
    page.goto(demo_url)
    for entry in (entry for entry in catalog(demo.reader).programs if entry.ready_query):
        page.get_by_role("link", name="Scores", exact=True).click()
        page.get_by_role("link", name=f"See scores: {entry.title}", exact=True).click()
        settled(page, entry.title)
        assert page.locator("svg.main-svg").count() > 0, entry.program
        assert "" not in page.locator(".meaning").all_inner_texts(), entry.program
        assert slips(page) == [], entry.program
        cell = page.locator(".cells a").first
        (cell if cell.count() else page.get_by_role("link", name="Worst cases")).click()
        page.locator(".case > summary").first.click()
        expect(page.get_by_text(re.compile(r", (line|record) \d")).first).to_be_visible()
        settled(page, f"Cases: {entry.title}")


def test_keyboard_alone_reaches_the_raw_text(page, demo_url):
    def tab_to(target):
        target.wait_for()
        for _ in range(120):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {target}")

    page.goto(demo_url)
    tab_to(page.get_by_role("link", name="See scores: Warnings"))
    expect(page.get_by_role("heading", level=1, name="Warnings")).to_be_focused()
    tab_to(page.get_by_role("link", name=re.compile(r"\d false alarms")))
    tab_to(page.locator(".case > summary").first)
    expect(page.get_by_role("group", name="The forecast's text")).to_contain_text("Tornado Warning")


def test_form_offers_only_what_is_loaded(page, desk):
    events = [event("Tornado"), event("Tornado", area="OKC027", office="OUN")]
    load(desk, [warning("TO"), warning("TO", areas=["OKC109"], office="OUN")], events)
    with serving(desk) as url:
        page.goto(f"{url}/#/scores/warnings?type=tornado")
        page.locator("summary[data-name=office]").click()
        expect(page.get_by_role("group", name="Office", exact=True).locator("label")).to_have_text(
            ["Des Moines, IA DMX", "Norman, OK OUN"]
        )
        assert "Flash flood" not in page.locator("select[name=type] option").all_inner_texts()
        page.get_by_role("checkbox", name="OUN").check()
        page.get_by_role("button", name="Show scores").click()
        expect(page).to_have_url(f"{url}/#/scores/warnings?type=tornado&office=OUN")
        expect(headline(page, "far")).to_have_text("1.00")
        settled(page, "Warnings: Norman, OK")


def test_form_takes_away_choices_that_do_not_apply(page, demo_url):
    page.goto(f"{demo_url}/#/scores/warnings?type=tornado&area=polygon")
    page.get_by_label("Period").select_option(label="Fiscal year 2025")
    page.locator("select[name=type]").select_option("winter-storm")
    expect(page.locator("select[name=area], input[name=min_scale]")).to_have_count(0)
    page.get_by_role("button", name="Show scores").click()
    expect(page).to_have_url(
        f"{demo_url}/#/scores/warnings?start=2024-10-01&end=2025-09-30&type=winter-storm"
    )
    settled(page, "Warnings")


def test_grouped_scores_open_the_cases_of_one_group(page, desk):
    counties = [f"IAC{number}" for number in range(141, 163, 2)]
    load(desk, [warning("TO", areas=counties)], [event("Tornado", area="IAC153")])
    with serving(desk) as url:
        page.goto(f"{url}/#/scores/warnings?type=tornado&by=site")
        page.get_by_label("Find: Scores by site").fill("c15")
        rows = page.get_by_role("group", name="Scores by site").get_by_role("rowheader").locator("small")
        expect(rows).to_have_text(["IAC153", "IAC151", "IAC155", "IAC157", "IAC159"])
        # The total leads: of eleven counties' warnings, one was verified.
        expect(headline(page, "far")).to_have_text(f"{10 / 11:.2f}")
        page.get_by_role("combobox").filter(has_text="Total (n = 1)").select_option(label="Polk, IA (n = 1)")
        expect(headline(page, "far")).to_have_text("0.00")
        page.get_by_role("link", name="1 verified").click()
        expect(page.locator(".case strong")).to_have_text(["Polk, IA"])


def test_reports_and_the_api_reference(page, demo_url):
    page.set_viewport_size(PHONE)
    page.goto(f"{demo_url}/#/reports")
    page.get_by_role("link", name="April 2025").click()
    expect(page.frame_locator("iframe").get_by_role("heading", name="Warnings", exact=True)).to_be_visible()
    page.get_by_role("link", name="API", exact=True).click()
    page.get_by_text("/v1/cases/warnings").click()
    expect(page.get_by_role("rowheader", name="observed_category")).to_be_visible()
    settled(page, "API reference")


def test_markup_in_an_uploaded_product_stays_text(page, desk):
    text = f"{MARKUP}\n" + warning().replace("$$", f"{MARKUP}\n=cmd|' /C calc'!A0\n$$")
    with serving(desk) as url:
        page.goto(url)
        expect(page.get_by_text("Nothing is loaded yet")).to_be_visible()
        page.get_by_role("navigation").get_by_role("link", name="Upload").click()
        file = {"name": "<img src=x>.txt", "mimeType": "text/plain", "buffer": text.encode()}
        page.get_by_label("Files").set_input_files(file)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator(".receipt h2")).to_have_text("<img src=x>.txt")
        expect(page.get_by_role("group", name="Rejected reports")).to_contain_text(MARKUP)
        page.goto(f"{url}/#/cases/warnings?excluded=all")
        page.locator(".case > summary").first.click()
        expect(page.get_by_role("group", name="The forecast's text")).to_contain_text(MARKUP)
        settled(page, "Cases: Warnings")
        assert (page.evaluate("window.ran"), page.locator("main img, main script").count()) == (None, 0)


def test_loading_empty_and_error_states(page, errors, demo_url):
    held = []
    page.route("**/v1/scores/**", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/scores/**"):
        page.goto(f"{demo_url}/#/scores/warnings?start=1990-01-01&end=1990-01-31")
    expect(page.get_by_role("status")).to_have_text("Scoring…")
    held[0].abort()
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_text("No cases in this slice")).to_be_visible()
    page.goto(f"{demo_url}/#/scores/warnings?start=2025-05-02&end=2025-05-01")
    expect(page.get_by_role("alert")).to_contain_text("is before start")
    expect(page.locator("input[name=end]")).to_have_attribute("aria-invalid", "true")
    assert [message.startswith("Failed to load resource") for message in errors] == [True, True]
    errors.clear()


def test_forecaster_signs_in_at_the_issuer_and_sees_own_scores(page, desk):
    marine_office.load(
        desk, marine_office.mvf("SEW", "07", 46901, 21), marine_office.mvf("SEW", "83", 46902, 29)
    )
    with (
        running(Provider(roles=["forecaster"], office="SEW", forecaster="83")) as provider,
        serving(desk, issuer=provider.issuer(), client_id=CLIENT) as url,
    ):
        page.goto(f"{url}/#/scores/marine?element=wind-speed")
        page.get_by_role("button", name="Sign in with your organisation").click()
        # The buoys report 19 knots.
        expect(headline(page, "mae")).to_have_text(re.compile(r"^(5\.6|6\.0) "))
        page.get_by_label("Only my own forecasts").check()
        page.get_by_role("button", name="Show scores").click()
        expect(headline(page, "mae")).to_have_text(re.compile(r"^(9\.6|10\.0) "))
        assert page.url.endswith("forecaster=me")
        expect(page.get_by_text("no rating by themselves")).to_be_visible()


def test_pasted_token_opens_the_page_until_signing_out(page, desk, tmp_path):
    key = LocalKey(tmp_path / "key")
    with serving(desk, key=key) as url:
        page.goto(f"{url}/#/upload")
        page.get_by_label("Token").fill(key.issue(timedelta(hours=1), roles=["reader"]))
        page.keyboard.press("Enter")
        expect(page.get_by_text("Uploading needs the role uploader")).to_be_visible()
        page.get_by_role("link", name="Sign out").click()
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
