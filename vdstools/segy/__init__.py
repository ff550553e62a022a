"""SEG-Y bytes: file layout, header fields, sample codecs and traces. Nothing here knows VDS."""
