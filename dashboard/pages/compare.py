"""The Compare page. Its two parts share a route, and each builds only its own figures."""

import panel_material_ui as pmui

from dashboard.pages import shell
from dashboard.pages.contest import ContestPage
from dashboard.pages.studies import StudiesPage
from dashboard.state.nowcast import NowcastChoices


def compare_page(opening: NowcastChoices) -> pmui.Page:
    return (StudiesPage() if "figure" in shell.query() else ContestPage(opening)).view()
