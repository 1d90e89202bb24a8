"""Makes the transcription network."""
