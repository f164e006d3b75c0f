"""Each option, declared once. Its flag, its help and its keyword come from here."""
