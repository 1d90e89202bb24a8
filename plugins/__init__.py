"""What runs in a chain, with a folder for each capability. Internal."""
