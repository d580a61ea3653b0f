"""Results as files: `choice` lists the formats, `hits` and `tables` write them."""
