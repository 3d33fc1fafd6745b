"""Which bodies are in a field of view: in one cone, or in every exposure of a survey."""
