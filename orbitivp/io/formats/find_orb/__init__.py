"""The files that Find_Orb writes for programs. `text_blocks` reads its printed elements."""
