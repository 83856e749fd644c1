"""The design load cases of IEC 61400-1 that a pitch controller can change."""
