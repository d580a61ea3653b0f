"""Sensitivity and false positives, as Ebel et al. (BMC Bioinformatics 23:225, 2022) define them."""
