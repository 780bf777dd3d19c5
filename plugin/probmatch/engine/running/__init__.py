"""Answering a question, phase by phase."""
