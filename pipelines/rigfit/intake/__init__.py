"""Tables and a study in; validated measurements in stored units, or problems, out."""
