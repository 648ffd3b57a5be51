import pytest

from prognostics.report.page import render
from tests.report.conftest import KOREAN, MARKUP, ROWS, names, results_of
from tests.validation.quick_fit import quick_signal_fit, wear


@pytest.fixture
def schedule(results):
    return results.analyses[""].schedule


@pytest.mark.parametrize("scripts", [True, False])
def test_the_first_screen_says_what_to_do(open_page, html, results, schedule, scripts):
    page = open_page(html, java_script_enabled=scripts)
    overdue = (schedule["decision"] == "overdue").sum()
    first_screen = {
        "h1": f"{overdue} units are overdue",
        "#verdict": results.analyses[""].checks.verdict,
        "#changes": "is now overdue",
        "#depot": "With 2 bays",
        "#next": "Send as bays come free",
        "#ahead": results.outlook.headline,
        "#chart svg": "Depot visits a month",
        "#worth": results.outlook.value.sentences()[0],
    }
    for selector, words in first_screen.items():
        box = page.locator(selector).bounding_box()
        assert words in page.locator(selector).text_content()
        assert box["y"] + box["height"] < 800
    assert names(page)[:15] == schedule["unit"].head(15).tolist()


def test_the_schedule_sorts_and_filters(open_page, html, schedule):
    page = open_page(html)
    page.click("#more")
    for expected in (schedule.sort_values("age"), schedule.sort_values("age")[::-1], schedule):
        page.get_by_role("button", name="Age", exact=False).filter(has_text="Age").last.click()
        assert names(page) == expected["unit"].tolist()
    page.select_option("#decision", "commit")
    assert names(page) == schedule.query("decision == 'commit'")["unit"].tolist()
    page.select_option("#decision", "")
    page.fill("#search", "굴착")
    assert names(page) == [KOREAN]
    page.fill("#search", "no such unit")
    assert page.text_content("#count") == "No row matches."


def test_every_row_opens_to_its_record_and_history(open_page, html, schedule):
    page = open_page(html)
    page.click("#more")
    page.eval_on_selector_all(ROWS, "rows => rows.forEach(row => row.click())")
    assert page.locator(".opened svg").count() == 3 * len(schedule)
    assert "NaN" not in page.inner_html("#units")
    page.locator(ROWS).first.press("Enter")
    assert page.locator(".opened").count() == len(schedule) - 1


def test_users_text_stays_text_in_the_table_and_the_figures(open_page, html):
    page = open_page(html)
    assert page.locator("img").count() == 0
    assert page.title() == f"Depot schedule: {MARKUP}"
    assert {KOREAN, MARKUP} <= set(names(page))
    labels = page.locator("#timeline svg text").all_text_contents()
    assert KOREAN in labels
    assert any(label.startswith("</script>") and label.endswith("$x^$") for label in labels)


def test_a_phone_needs_no_sideways_scrolling(open_page, html):
    page = open_page(html, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for table in ("#periods", "#track-record table"):
        box = page.locator(table).bounding_box()
        assert box["x"] + box["width"] <= 360


def test_printing_shows_every_row_within_the_paper(open_page, html, schedule):
    page = open_page(html, width=690)  # A4 less its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(names(page)) == len(schedule)
    assert page.evaluate("document.documentElement.scrollWidth") <= 690
    assert not page.locator("#filters").is_visible()
    assert page.locator("#chart svg").is_visible()
    assert page.locator("#periods tbody tr").count() == 12 + 1


def test_readings_have_their_paths_and_say_what_counts_as_a_failure(open_page):
    page = open_page(render(results_of(quick_signal_fit(wear()), limit=10)))
    page.locator(ROWS).first.click()
    assert page.text_content(".opened h4") == "Readings"
    assert "readings and forecast" in page.text_content("#fleet")
    assert "failure" not in page.text_content("#schedule").lower()
    assert "chance of reaching the limit before" in page.text_content("#next")
    assert "To reach the limit in service counts as a failure." in page.text_content("#ahead")
