"""What the shell does for every page."""

import re

from spath_core.paths import APP_ROOT


def test_pages_show_tables_only_through_the_helpers_that_escape_formulas():
    direct = re.compile(r"\.(dataframe|data_editor)\(")
    pages = (APP_ROOT / "pages").rglob("*.py")
    assert [path.name for path in pages if direct.search(path.read_text("utf-8"))] == ["widgets.py"]
