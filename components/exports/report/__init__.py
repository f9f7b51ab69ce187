"""A report that has been made, and each form in which it is written."""
