"""From posterior draws to life at a use condition."""
