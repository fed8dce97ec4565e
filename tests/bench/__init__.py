"""Speed and memory. Each benchmark yields the rows of a table."""
