"""The live onset detector: a causal network over spectra and matching pursuit."""
