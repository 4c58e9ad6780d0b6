# 300 diffusion MRI networks of 30 adults, on the 200 regions of the CC200 atlas.
# Get the data first:  netcohort fetch hnu1 --to data/hnu1
data:
  networks: ../data/hnu1/edges
  nodes: ../data/hnu1/nodes.csv
  labels: ../data/hnu1/scans.csv   # each scan's subject, for scoring only
blocks:
  size: 10
  method: spatial
output: ../runs/hnu1
