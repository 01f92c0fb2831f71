"""Where each figure comes from, and whether remade data are the committed ones."""
