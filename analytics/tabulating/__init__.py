"""A table of one's own. Read in this order: divisions, measures, layout, levels, netting, relations, presets."""
