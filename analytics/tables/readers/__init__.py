"""Reading tables, scales and scenarios from files, in the forms in which people keep them.

Start at `table_files`, `scale_files` or `scenario_file`. A file of rates is one of two kinds:

- A *site file* has a form of the SOA's table site. `xtbml` or `site_export` reads it, and `site_tables` finds
  its tables.
- A *plain table* is any sheet with a header. `plain_tables` reads it, in these steps: `headed_sheet` finds its
  header, `pointing` and `sheet_layout` its columns, and `rate_sheets` its numbers; `judging` says what those are, by
  `measures`; `converting` makes them rates of death; and `gaps` notes what is missing.
"""
