"""Drawing a map in Bokeh."""
