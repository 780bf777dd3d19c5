// Whether the chosen database answers this user. The driver's own check asks only the home database.
RETURN 1 AS answer
