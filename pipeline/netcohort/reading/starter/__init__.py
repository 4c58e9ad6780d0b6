"""What `netcohort init` does: find the networks, adopt the tables that match them, write a config."""
