"""The analyses of the Widom–Rowlinson fluid, of other potentials and of hard cores."""
