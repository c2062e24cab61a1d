"""The websocket and the HTTP API."""
