"""Tables of use: a mission as steps, a histogram or a log, and a fleet as groups of users."""
