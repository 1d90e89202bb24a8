"""Signal processing that more than one plugin or analysis needs."""
