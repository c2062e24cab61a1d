"""Invoices, payments, credit notes and statements."""
