"""What a user asks for, each named like its command."""
