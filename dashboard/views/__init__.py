"""A package for each tab of the page."""
