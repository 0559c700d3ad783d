"""Published results set beside ours, one module for each paper."""
