"""Every message, body, query and answer, and the catalogue of refusal codes.

The server, the client, the command line and the API's descriptions all use these types. Some are stored as they
are answered, so a field may be added, with a default, but never renamed. It may import `gates` and `market`.
"""
