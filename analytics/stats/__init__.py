"""The statistics, as pure functions on sums. Nothing here knows of a study or a file.

One segment:     moments, intervals, credibility, positions, results
The saddlepoint: saddlepoint, bands, exact, inversion, roots
The cells:       cells, trigger, clusters, fit
The years:       dispersion, years, slopes
Fitting:         counts, mix, indicators, smoothing
"""
