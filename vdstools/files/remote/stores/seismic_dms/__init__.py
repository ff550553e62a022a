"""OSDU's Seismic DMS, behind sd://: a catalogue with locks, which lends credentials for a bucket."""
