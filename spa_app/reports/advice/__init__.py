"""The advice report: a few pages to hand over. Every text in it is a Phrase, or the user's own."""
