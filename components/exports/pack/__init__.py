"""The annual review pack: a report in HTML and Word, a workbook, and figures."""
