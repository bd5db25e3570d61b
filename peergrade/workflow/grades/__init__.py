"""From marks to grades: computing, storing and releasing them."""
