# This job looks for longer, calmer phrases, at a wider range of tempi.

source: ../music/manifest.csv
out: ../runs/long-phrases

candidates:
  window_seconds: 4
  max_pause_seconds: 1 # a longer phrase may hold a breath
  moving_share: 0.6 # and a held note

distance:
  scalings: [0.8, 0.9, 1, 1.1, 1.25] # the pairings follow from these

seeds:
  pairs: 10

search:
  matches: 50
