"""What the networks share: running them, and making and exporting them."""
