"""Reading and auditing an existing VDS."""
