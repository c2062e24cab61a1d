"""Load tests. They meet the server as any client does, and import none of its code."""
