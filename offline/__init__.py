"""Work on whole files, with all of the input in view. Nothing here runs in a chain. Internal."""
