"""What a gapless match is worth. All stages weigh their matches here."""
