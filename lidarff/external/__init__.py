"""The programs of the OpenFAST suite: finding and running them, and editing their input files."""
