"""What can be asked. A question is a pattern with checked options, which come in groups that questions share.

`what`, `where`, `accuracy`, `effort` and `extras` declare the groups, and `kinds` puts the questions together.
"""
