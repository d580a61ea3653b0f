"""A whole comparison: what to compare, the stages in their order, and the result."""
