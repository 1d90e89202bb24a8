"""A piano recording to AHDSR note objects: repair, transcription, fitting, and playing them back."""
