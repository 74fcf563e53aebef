"""The training of the crisis check's classifier."""
