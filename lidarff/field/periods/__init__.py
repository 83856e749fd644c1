"""The analysis of one ten-minute period, instrument by instrument."""
