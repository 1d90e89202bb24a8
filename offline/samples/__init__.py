"""Single recorded sounds: cutting a recording into them, and measuring their pitch, loudness and timbre."""
