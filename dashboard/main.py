"""The entry point of ``panel serve dashboard``, run once for each visitor."""

from windlib.dashboard.page import open_page

open_page().servable(title="windlib")
