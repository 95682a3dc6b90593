"""Units, and numbers that carry one."""
