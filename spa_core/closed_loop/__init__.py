"""The closed loop: a true stock, new data from it each year, and an assessor who sets the catch."""
