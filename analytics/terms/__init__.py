"""The vocabulary: fields, measures, exclusions, parameters, spelling and formats."""
