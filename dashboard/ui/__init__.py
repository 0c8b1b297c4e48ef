"""The page's template, and the widgets, text and colours that every view uses."""
