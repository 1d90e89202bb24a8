"""What drives a chain: a loop over a file, or a sound device."""
