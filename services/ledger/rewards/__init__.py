"""Tokens for watching an ad, on the word of a receipt that AdMob has signed."""
