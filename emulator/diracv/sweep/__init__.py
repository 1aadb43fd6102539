"""What accuracy costs: one program over lists of atoms, lanes and widths."""
