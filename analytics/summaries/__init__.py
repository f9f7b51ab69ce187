"""A review added up, or looked at closely."""
