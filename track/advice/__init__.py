"""Advice for the owner of a railway: what it is made of, what it lacks, and where sensors should go."""
