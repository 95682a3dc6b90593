"""What a study of one mechanism reports: findings, limits, assumptions, warnings and advice."""
