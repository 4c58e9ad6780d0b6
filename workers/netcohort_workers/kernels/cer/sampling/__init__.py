"""Markov chains over partitions of one block's networks. One move to a file; `chain` is the way in."""
