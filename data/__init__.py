"""Bundled geography, terrain and the simulated sample; see README.md."""
