"""Money: invoices, credit notes, payments, debts and the TSOs' statements.

It may import the subjects from `curtailment` down, the engine and what lies below that.
"""
