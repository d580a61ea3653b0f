"""What a genome has in place of the target's bases, from the blocks of a pair that has no stored variants."""
