"""The vocabulary: fields, measures, exclusions, parameters, spelling, numbers and formats."""
