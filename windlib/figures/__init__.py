"""Matplotlib figures, and the symbols and scales that they share with the dashboard."""
