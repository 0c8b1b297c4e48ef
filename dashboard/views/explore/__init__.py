"""The Explore tab: one hour's maps, with their controls, table and chain."""
