"""The column file, and the one way to sum it. Nothing here knows of studies or of mortality."""
