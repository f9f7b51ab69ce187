"""Results in words. A function that has nothing to say returns an empty string."""
