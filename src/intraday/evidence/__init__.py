"""What happened and why: journal queries, explanations, summaries and `verify`.

It changes nothing. It may import every other subject, the engine and what lies below that.
"""
