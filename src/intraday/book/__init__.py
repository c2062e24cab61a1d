"""The capacity chain: NTC, schedule totals, restrictions, rights and the IdATC formula.

It may import the subjects below it (`participants`), the engine and what lies below that.
"""
