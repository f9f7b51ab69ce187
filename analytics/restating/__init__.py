"""A study restated on another table or improvement scale."""
