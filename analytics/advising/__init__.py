"""The steps of `analytics.advise`: where the table is wrong, and the rules that weigh what to do about it."""
