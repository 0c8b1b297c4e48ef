"""The Data tab: uploads, and what a data set holds."""
