"""A product that fails by the first of several mechanisms, each of which is a study."""
