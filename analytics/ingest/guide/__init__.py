"""The guided import: what a file seems to be, and all that must be asked before it is kept."""
