"""Drawing shared by the studies."""
