"""Times, numbers, headings and people in text, for tables and scoring alike."""
