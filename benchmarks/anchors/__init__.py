"""The filters, the two-step search and the translated search."""
