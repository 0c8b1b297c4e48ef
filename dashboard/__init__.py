"""The Panel app. Import it as ``windlib.dashboard``."""
