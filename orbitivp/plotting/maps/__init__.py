"""Maps of the sky: finder charts, images and dust tails."""
