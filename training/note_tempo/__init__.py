"""The network that follows the beat in notes."""
