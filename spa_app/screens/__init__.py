"""A module or folder for each screen, named as in the menu."""
