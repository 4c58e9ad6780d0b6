"""From weights to the binary edges of one network."""
