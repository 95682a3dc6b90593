"""From fits to PASS, FAIL or INCONCLUSIVE. Begin with ``rule``."""
