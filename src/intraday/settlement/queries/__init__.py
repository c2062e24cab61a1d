"""Reading invoices, payments, statements and offices' data."""
