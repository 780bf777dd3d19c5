"""What is searched for, and the language in which it is written."""
