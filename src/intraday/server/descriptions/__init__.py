"""Machine-readable descriptions of the API, generated from the types that the server uses."""
