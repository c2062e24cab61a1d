"""Transactions, the journals' mirrors in memory, the job runner, archiving and backup.

It knows no subject: each declares its events, tables, jobs, follow-ups and routes in a `subject.Subject`, and the
server hands them over in a `Registry`. It may import `store`, `api`, `gates` and `market`.
"""
