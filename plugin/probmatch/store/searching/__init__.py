"""A stored collection as the source of a question. `snapshot` puts the other modules together, one for each job."""
