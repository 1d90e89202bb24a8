"""The piano: a sampler over a corpus."""
