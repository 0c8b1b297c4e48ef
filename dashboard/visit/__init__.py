"""One visitor's choices, and the work that follows from them. Nothing here draws."""
