"""Stores the training-video scripts that ctrlf-ai makes from source documents."""
