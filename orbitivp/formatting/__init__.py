"""Values and elements as text for people, in a terminal or a notebook."""
