"""The public faces in Python, and the server of questions that are asked in Cypher."""
