"""Transcripts from features, what variants do to them, and `lift`."""
