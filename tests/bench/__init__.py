"""Speed and memory. Each benchmark yields rows of what, measured and goal."""
