"""Opening, decoding and limiting input, and writing output whole or not at all."""
