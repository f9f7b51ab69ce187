"""From a book to a report: each link is opened by the code that draws its page."""
