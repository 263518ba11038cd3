"""What a test is: study files, their formulas and their units."""
