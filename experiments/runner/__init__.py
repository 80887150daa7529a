"""From a composed configuration to a folder of results."""
