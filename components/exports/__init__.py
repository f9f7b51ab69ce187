"""Files for people to take away: numbers, images and reports."""
