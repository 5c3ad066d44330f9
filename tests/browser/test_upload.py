import re

from playwright.sync_api import expect

from dashboard.state.transfer import MAX_UPLOAD

HOSTILE = "<img src=x onerror=alert(1)>"
READINGS = f"""station;date;T;{HOSTILE}
{HOSTILE};03/04/2021;32;"'><img src=x>"
B;03/04/2021;41;calm
C;03/04/2021;50;calm
"""
STATIONS = f"station,lon,lat\n{HOSTILE},5,52\nB,6,52\nC,5,53\n"
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer()
    dataTransfer.items.add(new File([text], name))
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
}"""


def test_a_doubtful_file_is_settled_in_its_preview(visit, write):
    tab = visit()
    page, picker = tab.page, tab.page.locator("input[type=file]")
    alert, marked, title = page.get_by_role("alert"), page.locator(".asked"), page.locator("#title")

    large = write("", "large.csv")
    with large.open("wb") as file:
        file.truncate(MAX_UPLOAD + 1)
    picker.set_input_files(large)
    expect(alert).to_contain_text("Nothing was sent: large.csv is 251 MB")

    picker.set_input_files(write(READINGS, f"{HOSTILE}.csv"))
    expect(alert).to_contain_text(f"{HOSTILE}.csv: it names its stations but gives no positions")
    expect(marked).to_have_text("Station table…")
    expect(page.locator("#veil")).to_contain_text(f"no map of {HOSTILE}.csv")
    expect(page.locator("canvas:visible")).to_have_count(0)

    page.evaluate(DROP, ["sites.csv", STATIONS])
    expect(alert).to_contain_text("Say which under “Date order”")
    marked.select_option("Day first")
    expect(title).to_contain_text(re.compile("3 Apr 2021.*3 stations"))

    page.get_by_label("T: taken as").select_option("Temperature")
    expect(alert).to_contain_text("may be degF or degC")
    expect(marked).to_have_accessible_name("T: unit")
    marked.fill("degF")
    marked.press("Enter")
    expect(title).to_contain_text("Temperature (°C)")
    expect(page.locator("#veil")).to_have_count(0)
    assert sorted(tab.column("stations", "value")) == [0, 5, 10]
    first = page.locator("#readings tr").nth(1).locator("td")
    expect(first).to_have_text(
        [HOSTILE, "2021-04-03T00:00:00Z", "5", "52", "air_temperature", "0", "degC"]
    )
    expect(page.locator("#notes")).to_contain_text(f"Ignored what holds text: '{HOSTILE}'")
    expect(page.get_by_text(re.compile(r"--\w"))).to_have_count(0)
    expect(page.locator("img[src=x]")).to_have_count(0)
