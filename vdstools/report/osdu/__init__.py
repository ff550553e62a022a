"""The OSDU records of a converted survey."""
