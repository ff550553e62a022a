"""One try at each request, for each kind of store. `Remote` adds the retries and the checks."""
