"""Fields, tables and figures written to files."""
