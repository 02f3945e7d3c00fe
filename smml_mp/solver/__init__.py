"""Starting points, then Newton's method. Nothing here is trusted by the proofs."""
