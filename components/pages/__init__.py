"""One file for each view, named as its label is. `index.py` lists them all.

A view's `content(view)` yields its blocks from top to bottom. `parts/` has the pieces that are no view by themselves.
"""
