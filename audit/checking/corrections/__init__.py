"""What a refuted formula should have been: the derived one, and the smallest edit that makes it true."""
