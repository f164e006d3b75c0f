"""What the card reader shares with those who judge a card: its names, and its days."""
