from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from windlib.dashboard.server.outlines import outlines

from windlib import Region


def test_rendering_the_geography_leaves_a_visitors_document_alone():
    document = Document()
    theme = document.theme
    with patch_curdoc(document):
        coast = outlines(Region.named("Malta"))["coast"]
    assert len(coast["xs"][0]) > 10 and document.theme is theme
