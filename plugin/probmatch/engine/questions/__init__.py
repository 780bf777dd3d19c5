"""What can be asked: the questions, their options, and the pattern that they are about."""
