"""The daily digest: a week of news, by country and topic."""
