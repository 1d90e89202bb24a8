"""A transcribed performance as a piano score."""
