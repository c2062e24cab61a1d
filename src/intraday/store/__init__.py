"""Redis, the embedded server, the archive's files and the backup's file.

It moves bytes and knows no rule of the market. It may import `api`, `gates` and `market`.
"""
