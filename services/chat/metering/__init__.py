"""Charges each completed answer one token at the ledger."""
