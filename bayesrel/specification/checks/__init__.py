"""What the data can and cannot show, before any fit."""
