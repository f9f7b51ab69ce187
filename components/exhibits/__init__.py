"""Result -> exhibit: a title, a caption, numbers and perhaps a figure. Pages, commands and exports all show these."""
