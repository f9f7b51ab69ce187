"""A census of policies, turned into exposure and expected claims."""
