# The demo at two block sizes, repeated when its data or settings change:
#   netcohort batch configs/batch.yaml
# Relative paths start at this file's folder. docs/batch.md describes every key.
runs:
  - config: demo.yaml
    set: {report: false}
grid:
  blocks.size: [10, 15]
output: ../runs/batch
schedule: "30 2 * * mon"   # Mondays at 02:30; `netcohort schedule` prints the crontab line
