"""A grid to tables labelled by year and age, and such tables to CSV."""
