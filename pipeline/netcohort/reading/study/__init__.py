"""Which files of a study are the population: its people, their visits, and the measures taken at each."""
