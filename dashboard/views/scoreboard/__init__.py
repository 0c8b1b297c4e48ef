"""The Scoreboard tab: models ranked over many hours."""
