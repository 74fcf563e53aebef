"""The `quintet` command and the embedded local stack."""
