"""Public data sets that `netcohort fetch` downloads."""
