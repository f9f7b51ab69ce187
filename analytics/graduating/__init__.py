"""From experience to a new table: the old one times a smooth surface."""
