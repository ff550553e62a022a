#!/bin/sh
# Convert an archive unattended: ingest.sh ARCHIVE DESTINATION [import options]
# Either may be a folder or a bucket URL. Running it again does only what is left to do.
# It writes ingest.jsonl, a line for each file, and converted.txt, the sources that their VDS gives back exactly.
set -u
archive=${1:?name the archive} destination=${2:?name the destination}
shift 2
: > converted.txt

vdstools import "$archive" --output-dir "$destination" --skip-existing --resume --verify --json "$@" > ingest.jsonl
status=$?
[ "$status" -le 1 ] || exit "$status"

python3 - <<'PYTHON' > converted.txt
import json
import os
import sys

for line in open("ingest.jsonl"):
    result = json.loads(line)
    if result["status"] != "error" and result["verified"] and not result["lossy"]:
        name = os.fsencode(result["input"])  # The very bytes, also of a name that is not UTF-8.
        if b"\n" not in name:  # As two lines, it could name other files.
            sys.stdout.buffer.write(name + b"\n")
PYTHON

echo "$(wc -l < converted.txt) of $(wc -l < ingest.jsonl) files are converted and verified"
exit "$status"
