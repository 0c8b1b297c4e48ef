"""The entry point of ``panel serve dashboard``, run once for each visitor."""

from windlib.dashboard.page import serve_page

serve_page()
