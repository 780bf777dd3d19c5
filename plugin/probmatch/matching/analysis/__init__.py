"""What a pattern means under the options of a question, in plain Python. Start with `meaning`."""
