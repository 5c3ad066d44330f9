import re

import numpy as np
from playwright.sync_api import expect

MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


def test_flags_show_as_text_until_the_switch_turns_them_off(visit, serve, write):
    rows = [[f"S{i}", i % 6 * 10, i // 6 * 10, 15 + i % 6 / 5] for i in range(36)]
    rows[14][::3], rows[22][::3] = (MARKUP, 45), (FORMULA, 22.8)
    lines = ["station,x,y,air_temperature (degC)", *(",".join(map(str, row)) for row in rows)]
    tab = visit(on=serve(write("\n".join(lines))))
    title, table = tab.page.locator("#title"), tab.page.locator("#flags")
    expect(title).to_contain_text("35 stations, quality control: 1 left out, 1 suspect")
    assert [" ".join(row.split()) for row in table.locator("tr").all_inner_texts()][1::2] == [
        f"{MARKUP} 45.00 °C left out",
        f"{FORMULA} 22.80 °C suspect",
    ]
    expect(table).to_contain_text(re.compile(r"Read 45 °C: 24 neighbours imply 15\.4 °C"))
    assert f"{MARKUP} reported 45.00 °C Left out. Read 45 °C" in tab.hover("map", 20, 20)
    assert f"{FORMULA} reported 22.80 °C Suspect. Read 22.8 °C" in tab.hover("map", 40, 30)
    expect(tab.page.locator("#sidenotes")).to_contain_text(f"failed quality control ({MARKUP})")
    expect(tab.page.locator("img[src=x]")).to_have_count(0)
    tab.page.mouse.move(0, 0)
    cross = tab.pixels("map", 20, 20)
    assert np.abs(cross - (176, 0, 26)).max(axis=1).min() < 20
    assert tab.bounds("legend")[1] < 30  # the colours are not stretched to 45

    tab.page.get_by_label("Quality control").click()
    expect(title).to_contain_text("36 stations, not quality-checked")
    expect(table).to_have_count(0)
    assert tab.query["qc"] == "off" and tab.column("left out", "x") == []
    assert tab.bounds("legend")[1] >= 45
