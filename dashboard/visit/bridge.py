"""The few values that pass between the page's own script (page.js) and the server."""

from bokeh.core.properties import Bytes, Float, Int, List, Nullable, String
from bokeh.model import DataModel


class WindlibBridge(DataModel):
    """Whatever the browser writes here is a visitor's input, to be checked like any other."""

    # From the browser
    viewport = List(Float, help="The maps' four edges, their width in pixels, whether zoomed, and which home")
    painted = Int(0, help="The last beat that the browser has drawn")
    command = String("", help="A verb, an argument and a counter, between colons, from the page's own controls")

    piece = String("", help="JSON with a part of an upload")

    # From the server
    received = Int(0, help="Grows in size with each piece; it is negative if the upload is refused")
    beat = Int(0, help="Counts animation frames")
    step = List(Int, help="The chain's step on screen, and its length")
    home = List(Float, help="The region's bounds, those of the zoom to start from, and a count of such orders")
    query = String("", help="The view, for the address bar")
    flags = String("", help="JSON of the data attributes that the style sheet reads")
    python = String("", help="The lines that reproduce the view")
    file_name = String("")
    file = Nullable(Bytes, help="A download")
