"""What each equation may claim, in symcopula's own names, as the tables of a claim file."""
