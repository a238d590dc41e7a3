"""What a sweep keeps on disk: stored references, maps in every format, and the journal of finished chunks."""
