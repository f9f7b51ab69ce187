"""What a page is given: its view, the site, the cache and the jobs."""
