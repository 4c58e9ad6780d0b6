# The generated population in data/demo. Relative paths start at this file's folder.
data:
  networks: ../data/demo/edges/
  nodes: ../data/demo/nodes.csv     # coordinates, so the blocks are spatial
  labels: ../data/demo/labels.csv   # for scoring only
blocks:
  size: 15
sampler:
  chains: 2
seed: 0
output: ../runs/demo
