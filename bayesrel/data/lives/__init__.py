"""The layouts of failure times and survivors."""
