"""Many candidate models at once, and the one answer that allows for the choice among them."""
