"""One module for each kind of other people's files, and one that tells them apart."""
