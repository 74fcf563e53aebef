"""Sets a report in type. It needs the `ledger` extra, and only a child process imports it."""
