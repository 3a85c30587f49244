"""What a claim is: claim files, the author's notation, and the true quantities that a claim refers to."""
