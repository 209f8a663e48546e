"""Which columns of a table give the shape of its tree. `choice` decides, by the evidence."""
