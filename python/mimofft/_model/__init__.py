"""Responses, systems, bands and the system file."""
