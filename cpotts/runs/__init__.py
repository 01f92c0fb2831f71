"""What a run is: its parameters, its stored columns, and the tables of what it can be and do."""
