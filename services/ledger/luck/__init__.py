"""Annual and monthly luck, cached by the year and by the month."""
