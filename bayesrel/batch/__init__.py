"""Many small tests, each fitted on its own."""
