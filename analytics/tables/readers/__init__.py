"""Reading tables, scales and scenarios from files, in the forms in which people keep them."""
