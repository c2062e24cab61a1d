"""aiohttp: the listener, connections, authentication and pushes.

It is the one place that names all subjects (`subjects.py`) and wires their services (`hub.py`). It may import
every package but `cli`.
"""
