"""Any file to a sheet of typed cells, DuckDB, and writing a file whole. Nothing here knows of mortality."""
