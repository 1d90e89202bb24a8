"""Getting and making corpora, and rebuilding a recording from one."""
